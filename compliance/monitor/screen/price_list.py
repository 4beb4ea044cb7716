"""Every unit that the book holds, priced again only when one of its contracts has moved."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime
from typing import Any

import numpy as np

from compliance.monitor.screen.sums import Array
from compliance.monitor.screen.units import FIGURES, Unit, price_unit
from rules.engine.contracts import product_of
from rules.engine.market import Market
from rules.engine.marks import board_for


class PriceList:
    def __init__(self) -> None:
        self.table: Array = np.zeros((len(FIGURES), 0), np.int64)  # a column for each unit
        self.market: Market | None = None
        self.by_contract: dict[str, list[int]] = defaultdict(list)
        self._units: list[Unit] = []
        self._places: dict[Unit, int] = {}

    def place_of(self, unit: Unit) -> int:
        """A new one is worth nothing until `price` is called."""
        if (place := self._places.get(unit)) is None:
            place = self._places[unit] = len(self._units)
            self._units.append(unit)
            for leg in unit.legs:
                self.by_contract[leg.contract].append(place)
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

    def price(self, market: Market, at: datetime, contracts: list[str]) -> None:
        """The units of these contracts, and the new ones. The table is replaced, never changed."""
        known = self.table.shape[1]
        due = {place for name in contracts for place in self.by_contract[name]}
        places = sorted(due.union(range(known, len(self._units))))
        if places:
            board, table = board_for(market, at), np.pad(self.table, ((0, 0), (0, len(self._units) - known)))
            table[:, places] = np.array([price_unit(self._units[each], board) for each in places], np.int64).T
            self.table = table
        self.market = market


def _changed(before: Mapping[str, Any], now: Mapping[str, Any]) -> set[str]:
    found = {key for key, value in now.items() if (old := before.get(key)) is not value and old != value}
    return found | (before.keys() - now.keys())
