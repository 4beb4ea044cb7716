"""Our positions and margin against the exchange's or the back office's, and each break."""
