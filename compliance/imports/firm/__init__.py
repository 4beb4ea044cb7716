"""Readers of the firm's own files. Nothing here needs Django."""
