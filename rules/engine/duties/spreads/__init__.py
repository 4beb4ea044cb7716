"""Calendar-spread orders (跨月價差委託): the pre-trade check and the reference matcher."""
