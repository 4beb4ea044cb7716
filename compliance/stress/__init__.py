"""The stress test (壓力測試) before each open, and its early warnings."""
