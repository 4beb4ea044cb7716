"""The account page's statement and what-if tabs."""
