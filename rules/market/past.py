"""Rebuilds contracts' prices as they stood at a past moment."""

from collections.abc import Collection
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.db.models import OuterRef, Subquery

from rules.engine.calendar import Calendar, local_date
from rules.engine.contracts import product_of
from rules.engine.sessions import regular_close
from rules.market.history import Wanted, last_ticks
from rules.market.models import Price, ReferencePrice, Settlement
from rules.market.quotes import take_close, take_reference, take_settlement
from rules.market.reference import reference_on, whole_calendar


def prices_at(moment: datetime, contracts: Collection[str]) -> dict[str, Price]:
    """Unsaved rows. Each figure is one step down an index, however long the history."""
    if not contracts:
        return {}
    settlements = Settlement.objects.filter(contract=OuterRef("contract")).order_by("-day", "-id")
    today = local_date(moment)
    found = list(
        Price.objects.filter(contract__any=list(contracts)).values_list(
            "contract",
            _first(settlements.filter(recorded_at__lte=moment, day__lte=today)),
            _first(settlements.filter(day__lt=today)),
            _first(settlements.filter(day=today)),
        )
    )
    names = [row[0] for row in found]
    wanted = [each for name in names for each in (Wanted(name, False), Wanted(name, closes_before=date.max))]
    ticks = last_ticks(moment, wanted)
    lasts, closes = ({tick.contract: tick for tick in ticks[start::2] if tick} for start in (0, 1))
    wanted = [Wanted(name, closes_before=tick.regular_day) for name, tick in closes.items()]
    priors = {tick.contract: tick for tick in last_ticks(moment, wanted) if tick}
    settlement_by_id = Settlement.objects.in_bulk({pk for row in found for pk in row[1:] if pk})
    rows = {}
    for contract, settlement_id, *since_ids in found:
        row = Price(contract=contract)
        if last := lasts.get(contract):
            row.last, row.last_at = last.price, last.at
        if close := closes.get(contract):
            row.close, row.close_day = close.price, close.regular_day
        if prior := priors.get(contract):
            row.prior_close, row.prior_close_day = prior.price, prior.regular_day
        if settled := settlement_by_id.get(settlement_id):
            row.settlement, row.settlement_day = settled.price, settled.day
        for late in filter(None, map(settlement_by_id.get, since_ids)):
            _take_late(row, late, moment)
        if last or row.settlement_day:
            rows[contract] = row
    for each in _references(contracts, since__lte=moment):
        row = rows.setdefault(each.contract, Price(contract=each.contract))
        take_reference(row, each.price, each.day, each.since)
    return rows


def _take_late(row: Price, settled: Settlement, moment: datetime) -> None:
    """A settlement price counts from its day's close, however late it was imported. A correction does not."""
    if row.settlement_day is not None and row.settlement_day >= settled.day:
        return
    product = reference_on(settled.day).products.get(product_of(row.contract))
    if product is not None and (closed_at := regular_close(product, settled.day)) <= moment:
        if settled.close is not None and (row.close_day is None or row.close_day <= settled.day):
            take_close(row, settled.close, closed_at, settled.day)
        take_settlement(row, settled.price, settled.day, closed_at, product, whole_calendar())


def price_at(contract: str, moment: datetime) -> tuple[Decimal, datetime] | None:
    """Its last price then, and since when it had stood."""
    (tick,) = last_ticks(moment, [Wanted(contract)])
    return None if tick is None else (tick.price, tick.at)


def opening_prices(day: date, calendar: Calendar, contracts: Collection[str]) -> dict[str, Decimal]:
    """What `day` starts from: the settlement prices before it, or on an ex-date the reference prices."""
    before = calendar.before(day)
    settled = {name: row.price for name, row in settlements_on(before, contracts).items()}
    return settled | {each.contract: each.price for each in _references(contracts, day=before)}


def _references(contracts: Collection[str], **when: Any) -> list[ReferencePrice]:
    rows = ReferencePrice.objects.filter(contract__any=list(contracts), **when).order_by("since", "id")
    latest = {(row.contract, row.since): row for row in rows}
    return [row for row in latest.values() if row.price is not None]


def settlements_on(day: date, contracts: Collection[str] | None = None) -> dict[str, Settlement]:
    """Each contract's settlement price of that day, as last corrected."""
    rows = Settlement.objects.filter(day=day).order_by("id")
    if contracts is not None:
        rows = rows.filter(contract__any=list(contracts))
    return {row.contract: row for row in rows}


def _first(rows: Any) -> Subquery:
    return Subquery(rows.values("id")[:1])
