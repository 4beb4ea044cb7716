"""The broker's stricter thresholds, and their approval."""
