"""The order books of one product, and the prices that they offer together.

A side is +1 to buy and -1 to sell, so `-side * price` sorts the best price first on either.
"""

from bisect import insort
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from itertools import groupby, islice
from typing import NamedTuple

from rules.engine.duties.spreads.sequence import Month, Step

BUY, SELL = 1, -1
LEVELS_SHOWN = 5

Legs = tuple[str, str]  # near and far; an outright has no far one


@dataclass(eq=False, slots=True)
class Entry:
    """An order while it is played."""

    step: Step
    number: int
    legs: Legs
    side: int
    limit: Decimal  # infinite for a market order
    left: int

    @property
    def rank(self) -> tuple[Decimal, int]:
        return -self.side * self.limit, self.number

    def accepts(self, price: Decimal) -> bool:
        return self.side * price <= self.side * self.limit


class Interest(NamedTuple):
    """A bid or offer in one month: an outright order, or one implied (衍生) by a spread and a `base`."""

    contract: str
    price: Decimal
    unheld_price: Decimal  # before the price limits, which sets an implied order's priority (Q15)
    order: Entry
    base: Entry | None = None

    @property
    def entries(self) -> list[Entry]:
        return [self.order] if self.base is None else [self.order, self.base]

    @property
    def number(self) -> int:
        """An implied order is as old as the younger of the two orders behind it."""
        return max(entry.number for entry in self.entries)


class Level(NamedTuple):
    price: Decimal
    lots: int


class Books:
    def __init__(self, months: Mapping[str, Month]) -> None:
        self.months = months
        self.queues: defaultdict[tuple[Legs, int], list[Entry]] = defaultdict(list)

    def add(self, entry: Entry) -> None:
        insort(self.queues[entry.legs, entry.side], entry, key=lambda each: each.rank)

    def sweep(self) -> None:
        """Drops finished orders from the heads of the queues; `waiting` passes over the others."""
        for queue in self.queues.values():
            while queue and not queue[0].left:
                del queue[0]

    def waiting(self, legs: Legs, side: int) -> Iterator[Entry]:
        return (entry for entry in self.queues.get((legs, side), ()) if entry.left)

    def best(self, legs: Legs, side: int) -> Entry | None:
        return next(self.waiting(legs, side), None)

    def best_spreads(self) -> list[Entry]:
        return [entry for legs, side in self.queues if legs[1] and (entry := self.best(legs, side))]

    def outright(self, contract: str, side: int) -> list[Interest]:
        entry = self.best((contract, ""), side)
        return [Interest(contract, entry.limit, entry.limit, entry)] if entry else []

    def implied(self, contract: str, side: int) -> list[Interest]:
        """The best order that each spread book implies on one side of a month."""
        found = (self._imply(spread, contract, side) for spread in self.best_spreads())
        return [interest for interest in found if interest]

    def _imply(self, spread: Entry, contract: str, side: int) -> Interest | None:
        near, far = spread.legs
        if (contract, side) == (far, spread.side):
            other, gap = near, spread.limit
        elif (contract, side) == (near, -spread.side):
            other, gap = far, -spread.limit
        else:
            return None
        # Only a real order is a base: an implied order implies nothing further (Q16).
        base = self.best((other, ""), side)
        if base is None:
            return None
        unheld = base.limit + gap
        price = self.months[contract].limits.hold(unheld)
        # Holding it to a limit may better the spread's price, never worsen it.
        return Interest(contract, price, unheld, spread, base) if side * price <= side * unheld else None

    def levels(self, legs: Legs, side: int) -> list[Level]:
        priced = (entry for entry in self.waiting(legs, side) if entry.limit.is_finite())
        by_price = islice(groupby(priced, key=lambda entry: entry.limit), LEVELS_SHOWN)
        return [Level(price, sum(entry.left for entry in entries)) for price, entries in by_price]

    def implied_level(self, contract: str, side: int) -> Level | None:
        """The best implied price, unless it is beyond the five real ones shown (Q24)."""
        interests = self.implied(contract, side)
        if not interests:
            return None
        price = side * max(side * interest.price for interest in interests)
        real = self.levels((contract, ""), side)
        if len(real) == LEVELS_SHOWN and side * price < side * real[-1].price:
            return None
        return Level(price, sum(self._depth(each, side) for each in interests if each.price == price))

    def _depth(self, best: Interest, side: int) -> int:
        assert best.base is not None
        wanted = sum(
            spread.left
            for spread in self.waiting(best.order.legs, best.order.side)
            if (interest := self._imply(spread, best.contract, side)) and interest.price == best.price
        )
        return min(wanted, self.levels(best.base.legs, side)[0].lots)
