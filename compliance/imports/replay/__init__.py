"""Plays a day's ticks against a copy of the book, in memory, on the engine that judges the real one."""
