"""What a SPAN parameter file says. Amounts are in the product's currency."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

SCENARIO_COUNT = 16
_ONE = Decimal(1)


@dataclass(frozen=True, slots=True)
class RiskArray:
    """One long lot: its loss in each scenario, and its delta in the group's own unit."""

    group: str
    losses: tuple[Decimal, ...]
    delta: Decimal


@dataclass(frozen=True, slots=True)
class MonthRange:
    first: str = "000000"
    last: str = "999999"
    ratio: Decimal = _ONE  # the delta that one spread takes from these months

    def covers(self, month: str) -> bool:
        return self.first <= month <= self.last


@dataclass(frozen=True, slots=True)
class MonthSpread:
    charge: Decimal  # for each spread
    one: MonthRange = MonthRange()
    other: MonthRange = MonthRange()


@dataclass(frozen=True, slots=True)
class GroupRules:
    """A product group (商品組): the products on one underlying."""

    month_spreads: tuple[MonthSpread, ...] = ()  # by priority
    short_option_minimum: Decimal = Decimal(0)  # for each short lot
    minimum_on_larger_side: bool = False  # count short calls or short puts, not both


@dataclass(frozen=True, slots=True)
class Credit:
    """Opposite deltas in two groups, `first_ratio` against `second_ratio`, are credited at `rate`."""

    first: str
    second: str
    rate: Decimal
    first_ratio: Decimal = _ONE
    second_ratio: Decimal = _ONE


@dataclass(frozen=True, slots=True)
class SpanParameters:
    arrays: Mapping[str, RiskArray]  # by contract
    groups: Mapping[str, GroupRules] = field(default_factory=dict)
    credits: tuple[Credit, ...] = ()  # by priority
    day: date | None = None
