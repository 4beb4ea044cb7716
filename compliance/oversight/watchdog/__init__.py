"""Finds what should have happened and has not. It does not rely on the monitor, and never acts."""
