"""Plays scenarios through the real services and tasks, on a clock of their own."""
