"""What traders are told, by which channel, and the record of it."""
