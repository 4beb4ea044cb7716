"""Every unit that the book holds, priced again only when one of its contracts has moved."""

from collections.abc import Collection, Mapping
from datetime import datetime
from typing import Any

import numpy as np

from compliance.monitor.screen.sums import Array, Columns
from compliance.monitor.screen.units import (
    DENOMINATOR,
    FIGURES,
    LARGEST_UNIT,
    MAINTENANCE,
    UNKNOWN,
    UNPRICED,
    Kind,
    Unit,
    has_fixed_margin,
    pays_margin,
    price_contract,
    price_margin,
    weights_of,
)
from rules.engine.contracts import product_of
from rules.engine.market import Market
from rules.engine.marks import board_for

_HEIGHT = len(FIGURES)


class PriceList:
    def __init__(self) -> None:
        self.table: Array = np.zeros((_HEIGHT, 0), np.int64)  # a column for each unit
        self.market: Market | None = None
        self.by_contract: dict[str, list[int]] = {}  # the units in it that pay margin
        self._units: list[Unit] = []
        self._places: dict[Unit, int] = {}
        self._contracts: dict[str, int] = {}  # each one's column in `_values`
        self._values, self._margins = Columns(_HEIGHT), Columns(_HEIGHT)
        self._legs = Columns(1 + _HEIGHT), Columns(1 + _HEIGHT)  # the contract's column, and its weights
        self._alone = Columns(1)
        self._fixed: set[int] = set()

    def place_of(self, unit: Unit) -> int:
        """A new one is worth nothing until `price` is called."""
        if (place := self._places.get(unit)) is None:
            place = self._places[unit] = len(self._units)
            self._units.append(unit)
            for leg in unit.legs:
                self._contracts.setdefault(leg.contract, len(self._contracts))
                self.by_contract.setdefault(leg.contract, []).extend([place] * pays_margin(unit))
        return place

    def moved_in(self, market: Market) -> list[str]:
        """The contracts whose quote, spot price or product is not as it was."""
        if (before := self.market) is None or before is market:
            return []
        products = {code for code in market.products if code not in before.products}
        products.update(_changed(before.terms, market.terms))
        quoted = _changed(before.quotes, market.quotes)
        if not products:
            return [name for name in quoted if name in self.by_contract]
        return [name for name in self.by_contract if name in quoted or product_of(name) in products]

    def price(self, market: Market, at: datetime, moved: Collection[str], afresh: bool = False) -> None:
        """What has moved, and what is new; `afresh`, all. The table is replaced, never changed."""
        self.market, known = market, self.table.shape[1]
        if not (moved or afresh or known < len(self._units)):
            return
        if afresh:
            moved, self._fixed = self.by_contract, set()
        names = [*moved, *list(self._contracts)[self._values.rows.shape[1] :]]
        self._make_room(self._units[known:])
        due = {place for name in moved for place in self.by_contract[name]} - self._fixed
        places = [*due.union(n for n in range(known, len(self._units)) if pays_margin(self._units[n]))]
        board = board_for(market, at)
        values = [price_contract(name, board) for name in names]
        margins = [price_margin(self._units[place], board) for place in places]
        self._values.rows[:, [self._contracts[name] for name in names]] = _columns(values)
        self._margins.rows[:, places] = _columns(margins)
        self._fixed.update(
            place
            for place, margin in zip(places, margins, strict=True)
            if (afresh or place >= known) and margin is not UNPRICED
            if has_fixed_margin(self._units[place], market)
        )
        self.table = self._add_up()

    def _make_room(self, new: list[Unit]) -> None:
        self._values.extend(np.zeros((_HEIGHT, len(self._contracts) - self._values.rows.shape[1]), np.int64))
        self._margins.extend(np.zeros((_HEIGHT, len(new)), np.int64))
        self._alone.extend(np.array([[unit.kind is Kind.ALONE for unit in new]], np.int64))
        for number, columns in enumerate(self._legs):
            legs = np.zeros((1 + _HEIGHT, len(new)), np.int64)
            for place, unit in enumerate(new):
                for leg in unit.legs[number : number + 1]:
                    legs[:, place] = self._contracts[leg.contract], *weights_of(unit, leg)
            columns.extend(legs)

    def _add_up(self) -> Array:
        table = self._margins.rows.copy()
        for legs in self._legs:
            table += self._values.rows.take(legs.rows[0], axis=1) * legs.rows[1:]
        unpriced = (table[UNKNOWN] != 0) | (abs(table).max(axis=0, initial=0) > LARGEST_UNIT)
        # Lots alone stand as an upper bound for spreads, which holds only while no margin is negative.
        unpriced |= (self._alone.rows[0] != 0) & (np.minimum(table[MAINTENANCE], table[DENOMINATOR]) < 0)
        table[:, unpriced] = _columns([UNPRICED])
        return table


def _columns(figures: list[tuple[int, ...]]) -> Array:
    return np.array(figures, np.int64).reshape(-1, _HEIGHT).T


def _changed(before: Mapping[str, Any], now: Mapping[str, Any]) -> set[str]:
    found = {key for key, value in now.items() if (old := before.get(key)) is not value and old != value}
    return found | (before.keys() - now.keys())
