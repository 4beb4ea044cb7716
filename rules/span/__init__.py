"""SPAN parameter files, and the risk arrays in them."""
