"""Seals the decision log every day, and finds what has been changed, removed or reordered."""
