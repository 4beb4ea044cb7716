"""The book as int64 arrays: each account's facts, its units, and its sums at the latest prices."""

from collections.abc import Sequence
from enum import IntFlag
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from compliance.monitor.screen.units import FIGURES, LARGEST_AMOUNT, MOST_UNITS

Array = NDArray[np.int64]
Mask = NDArray[np.bool_]
RATIO_SCALE = 10_000
NO_FLOOR = -LARGEST_AMOUNT
UNJUDGED = -1
LEAST_SLACK = 2  # cents: for the rounding of an account's cash, and of Decimal's last digit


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


class Sums:
    """A changed account is added at the end, and its old place is dropped once enough have gathered."""

    def __init__(self) -> None:
        self._accounts = _Columns(len(Facts._fields) + len(FIGURES))
        self._holdings = _Columns(3)  # the account's place, the unit's, and how many
        self._table: Array = np.zeros((len(FIGURES), 0), np.int64)

    @property
    def facts(self) -> Facts:
        return Facts(*self._accounts.rows[: -len(FIGURES)])

    @property
    def figures(self) -> Array:
        return self._accounts.rows[-len(FIGURES) :]

    def among(self, account_ids: Any) -> Mask:
        facts = self.facts
        if not len(account_ids):
            return np.zeros(len(facts.live), bool)
        return np.isin(facts.account_id, account_ids) & (facts.live != 0)

    def reprice(self, table: Array) -> None:
        """Integer sums do not drift, so only the differences are added."""
        if table is self._table:
            return
        change, self._table = table[:, : self._table.shape[1]] - self._table, table
        moved: Mask = np.asarray(change.any(axis=0))
        if not moved.any():
            return
        holdings = self._holdings.rows
        touched = moved[holdings[1]]
        if np.count_nonzero(touched) * 3 < len(touched):
            holdings = holdings.take(np.flatnonzero(touched), axis=1)
        _add(self.figures, holdings, change)

    def put(self, exposures: Sequence[Exposure]) -> None:
        """Call `reprice` first, with a table that has their units."""
        if not exposures:
            return
        self.facts.live[self.among([each.account_id for each in exposures])] = 0
        first, accounts = len(self.facts.live), []
        places: list[int] = []
        units: list[int] = []
        counts: list[int] = []
        for place, each in enumerate(map(_within_limits, exposures), first):
            slack = sum(each.units.values()) + LEAST_SLACK
            floors = each.least_maintenance, each.least_denominator
            facts = each.account_id, each.introducer_id, each.traits, each.ratio, *floors, slack, UNJUDGED, 1
            accounts.append(
                (*facts, each.cash, each.span_maintenance, each.risk_cash, each.additional_margin, 0, 0)
            )
            places += [place] * len(each.units)
            units += each.units
            counts += each.units.values()
        holdings = np.array([places, units, counts], np.int64)
        self._accounts.extend(np.array(accounts, np.int64).T)
        self._holdings.extend(holdings)
        _add(self.figures, holdings, self._table)
        if np.count_nonzero(self.facts.live) * 4 < len(self.facts.live) * 3:
            self._drop_the_replaced()

    def _drop_the_replaced(self) -> None:
        live = self.facts.live != 0
        self._holdings.keep(live[self._holdings.rows[0]])
        self._holdings.rows[0] = (np.cumsum(live) - 1)[self._holdings.rows[0]]
        self._accounts.keep(live)


def _add(figures: Array, holdings: Array, table: Array) -> None:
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


class _Columns:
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
