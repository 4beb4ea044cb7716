"""What falls due with time, and whom to tell. Each finder is harmless to run twice."""
