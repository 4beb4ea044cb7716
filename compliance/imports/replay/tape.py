"""A day's trades, by contract and in order of time."""

from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal

import numpy as np

from compliance.imports.exchange.ticks import Tick
from rules.engine.calendar import TAIPEI

_EPOCH = datetime(2000, 1, 1, tzinfo=TAIPEI)
_MICROSECOND = timedelta(microseconds=1)


def stamp_of(at: datetime) -> int:
    return (at - _EPOCH) // _MICROSECOND


def time_of(stamp: int) -> datetime:
    return _EPOCH + stamp * _MICROSECOND


class Track:
    """One contract's changes of price. The trades of one second keep their order, a microsecond apart."""

    def __init__(self, stamps: "array[int]", prices: list[Decimal]) -> None:
        kept = array("q")
        self.prices: list[Decimal] = []
        for index in np.argsort(stamps, kind="stable").tolist():
            if not kept or prices[index] != self.prices[-1]:
                kept.append(max(stamps[index], kept[-1] + 1) if kept else stamps[index])
                self.prices.append(prices[index])
        self.stamps = np.array(kept, dtype=np.int64)
        self._rough = np.array(self.prices, dtype=np.float64)  # only to choose when the exact engine looks

    def price_at(self, stamp: int) -> Decimal | None:
        count = self.stamps.searchsorted(stamp, "right")
        return self.prices[count - 1] if count else None

    def first_outside(self, low: float, high: float, after: int, before: int) -> int:
        """When the price next is at or beyond a bound, or else `before`."""
        start, end = self.stamps.searchsorted((after + 1, before))
        ahead = self._rough[start:end]
        outside = (ahead <= low) | (ahead >= high)
        return int(self.stamps[start + outside.argmax()]) if outside.any() else before


@dataclass(frozen=True, slots=True)
class Tape:
    tracks: dict[str, Track]
    count: int  # of all ticks, kept or not
    first: datetime
    last: datetime


def record_tape(ticks: Iterable[Tick], wanted: Callable[[str], bool]) -> Tape | None:
    stamps: dict[str, array[int]] = defaultdict(lambda: array("q"))
    prices: dict[str, list[Decimal]] = defaultdict(list)
    count, moments = 0, set()
    for tick in ticks:
        count += 1
        moments.add(tick.at)
        if wanted(tick.contract):
            stamps[tick.contract].append(stamp_of(tick.at))
            prices[tick.contract].append(tick.price)
    tracks = {contract: Track(stamps[contract], prices[contract]) for contract in stamps}
    return Tape(tracks, count, min(moments), max(moments)) if count else None
