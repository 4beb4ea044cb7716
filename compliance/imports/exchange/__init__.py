"""Readers of the files that the exchanges publish. Nothing here needs Django."""
