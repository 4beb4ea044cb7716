"""Watches every account's margin, day and night."""
