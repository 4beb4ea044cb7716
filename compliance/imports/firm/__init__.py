"""Readers of the firm's own files."""
