"""What each contract's price is measured against, from the prices that are known."""

from collections.abc import Mapping
from datetime import date, timedelta
from decimal import Decimal

from rules.engine.calendar import local_date
from rules.engine.contracts import parse_contract, product_of
from rules.engine.price_limits import Limits, is_possible_premium, price_limits
from rules.engine.products import Product
from rules.foundation import prepared
from rules.foundation.arrays import as_array
from rules.market.models import Price
from rules.market.reference import Reference

RECENT = timedelta(days=14)  # longer than the New Year closure


def is_option(name: str) -> bool:
    """A spot is filed under its option product's bare code, and is no option."""
    return name.count(" ") > 1


class Yardstick:
    """`rows` are those in hand, which may be newer than the database's. Others are read when needed."""

    def __init__(self, reference: Reference, rows: Mapping[str, Price]) -> None:
        self.products, self.calendar, self.rows = reference.products, reference.window, rows
        self._families: dict[str, list[Price]] = {}
        self._levels: dict[tuple[str, date], Decimal | None] = {}

    def product(self, name: str) -> Product:
        return self.products[product_of(name)]

    def family(self, name: str) -> list[Price]:
        """The other futures and spots that move with the same underlying."""
        underlying = self.product(name).underlying
        if underlying not in self._families:
            ours = [each for each in self.products.values() if each.underlying == underlying]
            codes = [as_array(each.code for each in ours if each.is_option is kind) for kind in (False, True)]
            stored = prepared.select(Price, "product = ANY(%s::text[]) OR contract = ANY(%s::text[])", codes)
            self._families[underlying] = [self.rows.get(row.contract, row) for row in stored]
        return [row for row in self._families[underlying] if row.contract != name]

    def opening_price(self, row: Price, day: date) -> Decimal | None:
        """The previous settlement, or an adjustment's reference price. A spot has its previous close."""
        before = self.calendar.before(day)
        if row.contract != row.product:
            return row.settlement if row.settlement_day == before else None
        return {row.close_day: row.close, row.prior_close_day: row.prior_close}.get(before)

    def limits(self, row: Price, day: date) -> Limits | None:
        """On that trading day. None for a contract that has never had a price."""
        opening = self.opening_price(row, day)
        base = row.last if opening is None else opening
        return None if base is None else self.around(row.contract, base, day, opening is not None)

    def around(self, name: str, base: Decimal, day: date, is_settlement: bool) -> Limits:
        underlying = None
        if is_option(name):
            underlying = self.underlying(name, day)
            if underlying is None:  # the strike and the premium together are at least a call's underlying
                underlying, is_settlement = (parse_contract(name).strike or 0) + base, False
        return price_limits(self.product(name), base, is_settlement=is_settlement, underlying=underlying)

    def underlying(self, name: str, day: date) -> Decimal | None:
        """An option's: the spot's previous close, or else the highest that may stand for it."""
        code = product_of(name)
        if (code, day) not in self._levels:
            rows = self.family(name)
            closes = [self.opening_price(row, day) for row in rows if row.contract == code]
            others = [price for row in recent(rows, day) for price in (row.last, row.settlement, row.close)]
            self._levels[code, day] = next(filter(None, closes), max(filter(None, others), default=None))
        return self._levels[code, day]

    def admits(
        self, row: Price, price: Decimal, day: date, limits: Limits | None, beside: Mapping[str, Decimal]
    ) -> bool:
        """Whether it can be used with no person's word. A first price is held against those `beside` it."""
        name = row.contract
        if self._is_vouched_for(row, price, day, limits):
            return True
        if is_option(name):
            if limits is not None:
                return price in limits
            underlying = self.underlying(name, day)
            return underlying is None or is_possible_premium(parse_contract(name), price, 2 * underlying)
        if price <= 0:
            return False
        if limits is not None:
            return price in limits
        family = self.family(name)
        others = [each.last for each in recent(family, day)] + [beside.get(each.contract) for each in family]
        near = [price in self.around(name, other, day, False) for other in others if other and other > 0]
        return any(near) or not near

    def _is_vouched_for(self, row: Price, price: Decimal, day: date, limits: Limits | None) -> bool:
        """Once a person has said that the market is beyond the limits, it may trade around there that day."""
        if row.vouched is None or row.vouched_day != day:
            return False
        is_beyond = row.vouched <= 0 or (limits is not None and row.vouched not in limits)
        return is_beyond and price in self.around(row.contract, row.vouched, day, True)


def recent(rows: list[Price], day: date) -> list[Price]:
    return [row for row in rows if row.last_at is not None and abs(local_date(row.last_at) - day) <= RECENT]
