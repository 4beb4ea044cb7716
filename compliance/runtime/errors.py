class CannotRun(Exception):
    """Something about this machine stops a command. The message tells the operator what to do."""
