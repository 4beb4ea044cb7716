"""SPAN (整戶風險保證金): margin on the risk of a whole portfolio."""
