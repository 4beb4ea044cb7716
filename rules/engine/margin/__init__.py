"""Margin (保證金): of one lot, of combinations and spreads, and of a whole account."""
