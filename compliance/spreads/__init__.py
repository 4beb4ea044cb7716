"""Calendar-spread orders, and replays of disputed orders on the reference matcher."""
