"""A small made-up brokerage, whose history the real services produce."""
