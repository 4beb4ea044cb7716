"""The price rows that one transaction changes: locked in order, changed in memory, written together."""

from collections.abc import Collection, Iterable, Mapping
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from operator import attrgetter, itemgetter
from typing import Any

from django.db import connection
from django.utils import timezone

from rules.alerts.services import draft_alert, raise_alerts
from rules.engine.calendar import local_date
from rules.engine.contracts import parse_contract, product_of
from rules.engine.errors import InvalidInput
from rules.engine.products import Product
from rules.engine.symbols import read_contract
from rules.engine.text import N_
from rules.foundation import prepared
from rules.foundation.actors import Actor
from rules.foundation.arrays import as_array
from rules.foundation.numbering import stand_in_ids
from rules.market import quotes
from rules.market.checks import exact
from rules.market.models import HeldPrice, Price, PriceTick
from rules.market.reference import Reference, reference_on
from rules.market.signals import prices_changed

UNKNOWN_ALERT = "unknown_price:"
NEGATIVE_PREMIUM = N_("The price for %(contract)s was not used: an option's price cannot be negative.")
_MOST_ALERTS = 20
_PRICES = Price._meta.db_table
# Nothing is locked until every row exists: locking them in two goes could deadlock.
_LOCKING = f"""contract = ANY(%(names)s::text[] || ARRAY(
        SELECT contract::text FROM {HeldPrice._meta.db_table} WHERE status = 'held' AND %(with_held)s))
    AND (SELECT count(*) FROM {_PRICES} WHERE contract = ANY(%(names)s::text[])) = %(count)s::integer
    ORDER BY contract FOR UPDATE"""
_FIGURES = [field for field in Price._meta.concrete_fields if field.name not in ("id", "contract", "product")]
_TICKED = [PriceTick._meta.get_field(name) for name in ("contract", "price", "at", "source", "regular_day")]


class Board:
    """`with_held` adds the contracts that have a held price, which any other price may bear out."""

    def __init__(
        self, names: Collection[str], reference: Reference, actor: Actor, *, with_held: bool = False
    ) -> None:
        self.products, self.calendar, self.actor = reference.products, reference.window, actor
        self.reference = reference
        self.rows = _lock(set(names), with_held)
        self.moved: dict[str, None] = {}
        self._ticks: list[tuple[str, Decimal, datetime, str, date | None]] = []

    @classmethod
    def at(cls, names: Collection[str], actor: Actor, at: datetime) -> "Board":
        return cls(names, reference_on(local_date(at)), actor)

    def trade(self, name: str, price: Decimal, at: datetime, source: str = PriceTick.Source.TRADE) -> bool:
        """False when a newer price is already known."""
        row = self.rows[name]
        before = row.last, row.close, row.close_day
        late, day = quotes.is_late(row, at), quotes.regular_day(self.reference.session_of(row.product, at)[0])
        quotes.take_trade(row, price, at, day)
        changed = before != (row.last, row.close, row.close_day)
        # A feed that repeats every price each second would otherwise fill the history.
        if changed or late:
            self.tick(name, price, at, PriceTick.Source.LATE if late else source, day)
        if changed or not late:
            self.moved[name] = None
        return not late

    def tick(self, name: str, price: Decimal, at: datetime, source: str, day: date | None = None) -> None:
        self._ticks.append((name, price, at, str(source), day))

    def save(self, at: datetime) -> None:
        if not self.moved and not self._ticks:
            return
        rows = [self.rows[name] for name in self.moved]
        figures = [as_array(map(attrgetter(field.name), rows)) for field in (Price._meta.pk, *_FIGURES)]
        ticks = [as_array(map(itemgetter(place), self._ticks)) for place in range(len(_TICKED))]
        ids = as_array(stand_in_ids(len(self._ticks)))
        spots = as_array(name for name in self.moved if name in self.products)
        options = prepared.run(_saving(), [*figures, self.actor.name, ids, *ticks, spots])
        contracts = {name for name in self.moved if name not in self.products}
        contracts.update(name for (name,) in options)
        if contracts:
            prices_changed.send(Price, contracts=sorted(contracts), at=at)


@cache
def _saving() -> str:
    """One statement writes the prices and their history, and gives the options whose spot has moved."""

    def names(fields: Iterable[Any]) -> str:
        return ", ".join(f'"{field.column}"' for field in fields)

    def arrays(fields: Iterable[Any]) -> str:
        return ", ".join(f"%s::{field.cast_db_type(connection).partition('(')[0]}[]" for field in fields)

    ticks = PriceTick._meta.db_table
    return f"""
        WITH latest AS (
            UPDATE {_PRICES} SET {", ".join(f'"{each.column}" = new."{each.column}"' for each in _FIGURES)}
            FROM unnest(%s::bigint[], {arrays(_FIGURES)}) AS new (id, {names(_FIGURES)})
            WHERE {_PRICES}.id = new.id),
        history AS (
            INSERT INTO {ticks} (id, actor, {names(_TICKED)})
            SELECT coalesce(id, nextval((SELECT pg_get_serial_sequence('{ticks}', 'id')::regclass))), %s,
                {names(_TICKED)}
            FROM unnest(%s::bigint[], {arrays(_TICKED)}) AS new (id, {names(_TICKED)}))
        SELECT contract FROM {_PRICES} WHERE product = ANY(%s::text[]) AND contract <> product"""


def _lock(names: set[str], with_held: bool) -> dict[str, Price]:
    wanted = {"names": as_array(names), "count": len(names), "with_held": with_held}
    if not (rows := prepared.select(Price, _LOCKING, wanted)) and names:
        known = Price.objects.filter(contract__any=names).values_list("contract", flat=True)
        new = [Price(contract=name, product=product_of(name)) for name in sorted(names.difference(known))]
        Price.objects.bulk_create(new, ignore_conflicts=True, batch_size=2000)
        rows = prepared.select(Price, _LOCKING, wanted)
    return {row.contract: row for row in rows}


def recognise(
    prices: Mapping[str, Any], products: Mapping[str, Product], day: date | None = None
) -> tuple[dict[str, Decimal], list[str]]:
    """The prices by canonical name, and the names that are no contract of a known product."""
    known, unknown, day = {}, [], day or timezone.localdate()
    for name, price in prices.items():
        try:
            contract = read_contract(name, day, products)
        except InvalidInput:
            contract = None
        product = products.get(contract.product) if contract else None
        if contract and product and product.is_option == contract.is_option:
            known[contract.name] = exact(price, name)
        else:
            unknown.append(name)
    return known, unknown


def negative_premiums(prices: Mapping[str, Decimal]) -> list[str]:
    """A future may trade below zero. An option may not."""
    return [name for name, price in prices.items() if price < 0 and parse_contract(name).is_option]


def alert_impossible(names: Collection[str], at: datetime) -> None:
    raise_alerts(
        draft_alert(f"negative_premium:{name}", NEGATIVE_PREMIUM, at=at, contract=name)
        for name in sorted(names)[:_MOST_ALERTS]
    )


def alert_unknown(names: Collection[str], at: datetime) -> None:
    """One alert for each product, and only so many for one delivery."""
    examples = {product_of(name)[:40]: name[:60] for name in names}
    template = N_("A price came for “%(contract)s”, which is no contract in the catalogue. It was not used.")
    raise_alerts(
        draft_alert(f"{UNKNOWN_ALERT}{code}", template, at=at, contract=examples[code])
        for code in sorted(examples)[:_MOST_ALERTS]
    )
