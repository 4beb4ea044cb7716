"""The firm as a clearing member: its funds at the exchange, and the limits that they set."""
