"""Who may get in. Every change is an event in the access log."""
