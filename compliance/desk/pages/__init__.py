"""The home page and search."""
