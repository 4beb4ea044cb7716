"""Takes in the exchange's files and the firm's own, and replays a day's ticks against the book."""
