"""Proof after the fact, and a second pair of eyes on the monitor. Each package is an app."""
