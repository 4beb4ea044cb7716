"""The settlement run: expiry, margin calls and additional margin."""
