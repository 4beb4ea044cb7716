"""The lines that an account's margin is the sum of."""

from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple


class Method(StrEnum):
    FUTURE = "future"
    SHORT_OPTION = "short_option"
    DAY_TRADE = "day_trade"
    SPREAD = "spread"
    COVERED_OPTION = "covered_option"
    DEBIT_VERTICAL = "debit_vertical"
    CREDIT_VERTICAL = "credit_vertical"
    SHORT_STRANGLE = "short_strangle"  # or straddle
    TIME_SPREAD = "time_spread"
    SPAN = "span"


class Levels(NamedTuple):
    """Glossary items 12, 13 and 26, in TWD."""

    initial: Decimal
    maintenance: Decimal
    risk_initial: Decimal


class MarginLine(NamedTuple):
    """`lots` lots of each of `contracts`, at `each` a lot. A spread names its long leg first."""

    method: Method
    contracts: tuple[str, ...]
    lots: int
    each: Levels
    currency: str  # in which the margin is due
