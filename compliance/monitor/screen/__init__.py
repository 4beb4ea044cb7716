"""Picks the accounts that the exact engine looks at. It may pick too many, and never too few.

An account is cash plus so many of each unit: a lot, a spread or a combination. The engine prices each unit
once, in whole cents, and the book's sums follow in int64 arrays.
"""

from compliance.monitor.screen.picking import Picks, Screen, screen_for

__all__ = ["Picks", "Screen", "screen_for"]
