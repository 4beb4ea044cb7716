"""The book as int64 arrays: each account's facts, its units, and its sums.

The sums are kept at anchors: each unit's figures as they last were when one of them had moved by more than
its leeway. So a small move changes no sum, and each account knows how far out its own can be.
"""

from collections.abc import Iterable, Sequence
from enum import IntFlag
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from compliance.monitor.screen.units import (
    DENOMINATOR,
    FIGURES,
    LARGEST_AMOUNT,
    MOST_UNITS,
    ROUNDING,
    UNKNOWN,
)

Array = NDArray[np.int64]
Mask = NDArray[np.bool_]
RATIO_SCALE = 10_000
NO_FLOOR = -LARGEST_AMOUNT
UNJUDGED = -1
LEAST_SLACK = 2  # cents: for the rounding of an account's cash, and of Decimal's last digit
FAR, NEAR, UNSURE = range(3)
LEEWAY = len(FIGURES)  # the row after them
_LEEWAY_SHARE, _LEAST_LEEWAY = 32, 50_000  # of a unit's initial margin, and in cents


class Trait(IntFlag):
    OPAQUE = 1  # its sums prove nothing, so the engine judges it at every price
    COARSE = 2  # the engine has yet to say which of its lots are margined together
    FOREIGN = 4  # it is read again when an exchange rate changes
    TIMELY = 8  # it is read again when a session, a margin, a settlement or the SPAN file changes


class Exposure(NamedTuple):
    """One account. Amounts are in cents, rounded down."""

    account_id: int
    introducer_id: int
    traits: int
    ratio: int  # in RATIO_SCALE, rounded up
    cash: int  # less what its futures cost
    risk_cash: int
    additional_margin: int
    units: dict[int, int]  # how many, by place in the price list
    span_maintenance: int = 0
    least_maintenance: int = NO_FLOOR
    least_denominator: int = NO_FLOOR


class Facts(NamedTuple):
    """A row of each, with a place for each account."""

    account_id: Array
    introducer_id: Array
    traits: Array
    ratio: Array
    least_maintenance: Array
    least_denominator: Array
    slack: Array  # more than rounding can have taken from any of its sums
    judged: Array  # the version of the market at which the engine last saw it
    live: Array  # 0 once a later reading has taken its place
    nearness: Array  # to a threshold, within its leeway. It is UNSURE whenever its sums have changed


class Sums:
    """A changed account is added at the end, and its old place is dropped once enough have gathered."""

    def __init__(self) -> None:
        self._accounts = Columns(len(Facts._fields) + LEEWAY + 1)
        self._holdings = Columns(3)  # the account's place, which they are in order of; the unit's; how many
        self._places: dict[int, int] = {}
        self._table: Array = np.zeros((LEEWAY, 0), np.int64)
        self._anchors: Array = np.zeros((LEEWAY + 1, 0), np.int64)

    @property
    def facts(self) -> Facts:
        return Facts(*self._accounts.rows[: len(Facts._fields)])

    @property
    def anchored(self) -> Array:
        """The figures at the anchors, and the leeway."""
        return self._accounts.rows[len(Facts._fields) :]

    def places_of(self, account_ids: Iterable[int]) -> Array:
        return np.array([self._places[pk] for pk in account_ids if pk in self._places], np.int64)

    def facts_at(self, places: Array) -> Facts:
        return Facts(*(row.take(places) for row in self.facts))

    def figures(self) -> Array:
        """Of every place, at the latest prices."""
        figures = self.anchored[:LEEWAY].copy()
        _add(figures, self._holdings.rows, self._table - self._anchors[:LEEWAY])
        return figures

    def figures_at(self, places: Array) -> Array:
        """At the latest prices."""
        if len(places) * 4 > len(self.facts.live):
            return self.figures().take(places, axis=1)
        figures = np.array([row.take(places) for row in self.anchored[:LEEWAY]])
        if (drift := self._table - self._anchors[:LEEWAY]).any():
            owners, units, counts = self._holdings.rows
            starts = owners.searchsorted(places)
            sizes = owners.searchsorted(places, "right") - starts
            held = np.arange(sizes.sum()) + (starts - sizes.cumsum() + sizes).repeat(sizes)
            _add(figures, (np.arange(len(places)).repeat(sizes), units.take(held), counts.take(held)), drift)
        return figures

    def reprice(self, table: Array) -> None:
        """Integer sums do not drift, so only the differences are added."""
        if table is self._table:
            return
        known, self._table = self._anchors.shape[1], table
        leeway = np.maximum(abs(table[DENOMINATOR]) // _LEEWAY_SHARE, _LEAST_LEEWAY)
        latest = np.vstack([table, leeway])
        change = latest[:, :known] - self._anchors
        moved = (abs(change[:UNKNOWN]) > self._anchors[LEEWAY]).any(axis=0)
        moved |= change[UNKNOWN:LEEWAY].any(axis=0)
        change *= moved
        latest[:, :known], self._anchors = self._anchors + change, latest
        if not moved.any():
            return
        holdings = self._holdings.rows
        touched = moved.take(holdings[1])
        if np.count_nonzero(touched) * 3 < len(touched):
            holdings = holdings.take(np.flatnonzero(touched), axis=1)
        _add(self.anchored, holdings, change)
        self.facts.nearness[holdings[0]] = UNSURE

    def put(self, exposures: Sequence[Exposure]) -> None:
        """Call `reprice` first, with a table that has their units."""
        if not exposures:
            return
        self.facts.live[self.places_of(each.account_id for each in exposures)] = 0
        first, accounts = len(self.facts.live), []
        places: list[int] = []
        units: list[int] = []
        counts: list[int] = []
        for place, each in enumerate(map(_within_limits, exposures), first):
            slack = sum(each.units.values()) * ROUNDING + LEAST_SLACK
            floors = each.least_maintenance, each.least_denominator
            facts = each.account_id, each.introducer_id, each.traits, each.ratio, *floors, slack
            figures = each.cash, each.span_maintenance, each.risk_cash, each.additional_margin, 0, 0
            accounts.append((*facts, UNJUDGED, 1, UNSURE, *figures, 0))
            self._places[each.account_id] = place
            places += [place] * len(each.units)
            units += each.units
            counts += each.units.values()
        holdings = np.array([places, units, counts], np.int64)
        self._accounts.extend(np.array(accounts, np.int64).T)
        self._holdings.extend(holdings)
        _add(self.anchored, holdings, self._anchors)
        if len(self._places) * 4 < len(self.facts.live) * 3:
            self._drop_the_replaced()

    def _drop_the_replaced(self) -> None:
        live = self.facts.live != 0
        self._holdings.keep(live[self._holdings.rows[0]])
        self._holdings.rows[0] = (np.cumsum(live) - 1)[self._holdings.rows[0]]
        self._accounts.keep(live)
        self._places = {pk: place for place, pk in enumerate(self.facts.account_id.tolist())}


def _add(figures: Array, holdings: Iterable[Array], table: Array) -> None:
    places, units, counts = holdings
    for sums, values in zip(figures, table, strict=True):
        if values.any():
            amounts = values.take(units)
            amounts *= counts
            np.add.at(sums, places, amounts)


def _within_limits(each: Exposure) -> Exposure:
    amounts = each.cash, each.risk_cash, each.additional_margin, each.span_maintenance
    if (
        max(*map(abs, amounts), each.least_maintenance, each.least_denominator) < LARGEST_AMOUNT
        and sum(each.units.values()) <= MOST_UNITS
        and 0 <= each.ratio <= RATIO_SCALE
    ):
        return each
    traits = each.traits | Trait.OPAQUE
    return Exposure(each.account_id, each.introducer_id, traits, 0, 0, 0, 0, dict.fromkeys(each.units, 1))


class Columns:
    """An array that grows to the right without being copied each time."""

    def __init__(self, height: int) -> None:
        self._room: Array = np.zeros((height, 0), np.int64)
        self.rows: Array = self._room

    def extend(self, columns: Array) -> None:
        used = self.rows.shape[1]
        needed = used + columns.shape[1]
        if needed > self._room.shape[1]:
            self._room = np.empty((len(columns), needed * 3 // 2), np.int64)
            self._room[:, :used] = self.rows
        self._room[:, used:needed] = columns
        self.rows = self._room[:, :needed]

    def keep(self, wanted: Mask) -> None:
        kept, self.rows = self.rows.compress(wanted, axis=1), self._room[:, :0]
        self.extend(kept)
