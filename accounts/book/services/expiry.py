"""Cash settlement at the final settlement price (到期現金結算)."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import date, datetime
from typing import Any

from django.db import transaction
from django.db.models import Q, QuerySet

from accounts.book.booking import Key, book_movements, key_of, load_lots, reversal_of
from accounts.book.charges import Charges, as_taxed_at_expiry
from accounts.book.checks import product_of_contract
from accounts.book.matching import OpenLot
from accounts.book.models import Lot, Movement
from accounts.book.queries import held_contracts
from accounts.book.services.combinations import restore_combinations
from accounts.book.services.moving import positions_moved
from accounts.book.signals import Restatement, announce_restatements, cash_moved
from accounts.standing import lock_accounts
from rules.alerts.services import clear_alerts, draft_alert, replace_alerts
from rules.engine.account import ZERO
from rules.engine.calendar import local_date
from rules.engine.contracts import parse_contract
from rules.engine.errors import Refusal
from rules.engine.expiry import expiry_price
from rules.engine.listing import last_trading_day
from rules.engine.text import N_
from rules.foundation import prepared
from rules.foundation.actors import SYSTEM, Actor
from rules.foundation.arrays import as_array
from rules.foundation.bulk import chunks
from rules.market.models import FinalPrice
from rules.market.queries import final_prices, load_calendar, load_products

UNSETTLED_ALERT = "unsettled_expiry:"
_ACCOUNTS_A_BATCH = 2000


@transaction.atomic
def settle_expiries(day: date, *, actor: Actor, at: datetime) -> list[int]:
    """The accounts that changed. Where a final price has been corrected, the first settlement is reversed."""
    actor.require("market.record_settlements")
    if not (months := final_prices(day)):
        return []
    settled = _standing_expiries().values_list("contract", flat=True)
    known = held_contracts() | set(settled.filter(day__gte=day).distinct())
    finals = _finals(name for name in known if _month_of(name) in months)
    holders = Lot.objects.filter(contract__any=finals).values_list("account_id", flat=True)
    earlier = _standing_expiries().filter(contract__any=finals).values_list("account_id", flat=True)
    changed: set[int] = set()
    for batch in chunks(sorted(holders.union(earlier)), _ACCOUNTS_A_BATCH):
        lock_accounts(batch)
        ours = {"account_id__any": batch, "contract__any": finals}
        stale = [
            each for each in _standing_expiries().filter(**ours) if not _is_at(each, finals[each.contract])
        ]
        _reverse(stale, actor, at)
        keys = set(Lot.objects.filter(**ours).values_list("account_id", "contract"))
        _settle(keys, finals, actor, at)
        if account_ids := sorted({account_id for account_id, _contract in keys}):
            positions_moved(account_ids, at)
            _announce_undone(stale, at)
            cash_moved.send(Movement, account_ids=account_ids, at=at)
            changed.update(account_ids)
    return sorted(changed)


def on_final_prices(day: date, at: datetime, **signal: Any) -> None:
    settle_expiries(day, actor=SYSTEM, at=at)
    clear_alerts((f"{UNSETTLED_ALERT}{code} {month}" for code, month in final_prices(day)), at)


def on_final_price_withdrawn(product: str, month: str, actor: Actor, at: datetime, **signal: Any) -> None:
    """The positions come back with their combinations, and what was paid for them is reversed."""
    name = f"{product} {month}"
    settled = _standing_expiries().filter(Q(contract=name) | Q(contract__startswith=f"{name} "))
    for batch in chunks(sorted(set(settled.values_list("account_id", flat=True))), _ACCOUNTS_A_BATCH):
        lock_accounts(batch)
        undone = list(settled.filter(account_id__any=batch))
        _reverse(undone, actor, at)
        restore_combinations(batch, {each.contract for each in undone})
        positions_moved(batch, at)
        _announce_undone(undone, at)
        cash_moved.send(Movement, account_ids=list(batch), at=at)


@contextmanager
def expiring_again(keys: Collection[Key], actor: Actor, at: datetime) -> Iterator[None]:
    """Around a change to positions: one that has expired is opened for it, and then settled afresh."""
    finals = _finals({contract for _account_id, contract in keys})
    expired = {key for key in keys if key[1] in finals}
    if expired:
        settled = _standing_expiries().filter(
            account_id__any={key[0] for key in expired}, contract__any=finals
        )
        _reverse([each for each in settled if key_of(each) in expired], actor, at)
    yield
    _settle(expired, finals, actor, at)


def alert_unsettled_expiries(*, actor: Actor, at: datetime) -> None:
    """Lots that outlive their last trading day are waiting for a final price, which is never guessed."""
    actor.require_system()
    today = local_date(at)
    products, calendar = load_products(today), load_calendar()
    held = held_contracts()
    for day in sorted({final.day for final in _finals(held).values()}):
        settle_expiries(day, actor=actor, at=at)  # lots that were committed while it was being settled
        held = held_contracts()
    template = N_("%(contract)s stopped trading on %(day)s and is still held. Enter its final price.")
    alerts = []
    for code, month in sorted(set(map(_month_of, held))):
        with suppress(Refusal, KeyError):
            if (last := last_trading_day(products[code], month, calendar)) < today:
                name = f"{code} {month}"
                alerts.append(draft_alert(UNSETTLED_ALERT + name, template, at=at, contract=name, day=last))
    replace_alerts(UNSETTLED_ALERT, alerts, at)


def _month_of(name: str) -> tuple[str, str]:
    contract = parse_contract(name)
    return contract.product, contract.month


def _finals(contracts: Iterable[str]) -> dict[str, FinalPrice]:
    months = {name: _month_of(name) for name in contracts}
    named = [as_array({month[part] for month in months.values()}) for part in (0, 1)]
    rows = prepared.select(
        FinalPrice, "product = ANY(%s::text[]) AND month = ANY(%s::text[]) ORDER BY id", named
    )
    latest = {(row.product, row.month): row for row in rows}
    standing = {month: row for month, row in latest.items() if not row.withdrawn}
    return {name: standing[month] for name, month in months.items() if month in standing}


def _standing_expiries() -> QuerySet[Movement]:
    return Movement.objects.filter(kind=Movement.Kind.EXPIRY, reversals=None)


def _is_at(expiry: Movement, final: FinalPrice) -> bool:
    return (expiry.price, expiry.day) == (expiry_price(expiry.contract, final.price), final.day)


def _reverse(expiries: Iterable[Movement], actor: Actor, at: datetime) -> None:
    book_movements([reversal_of(expiry, "", at) for expiry in expiries], actor, at)


def _announce_undone(expiries: Iterable[Movement], at: datetime) -> None:
    announce_restatements(
        ((each.account_id, Restatement(each.filled_at, each.day, is_reversal=True)) for each in expiries), at
    )


def _settle(keys: Collection[Key], finals: Mapping[str, FinalPrice], actor: Actor, at: datetime) -> None:
    if not keys:
        return
    charges = Charges({account_id for account_id, _contract in keys}, at)
    catalogues = {day: load_products(day) for day in {finals[contract].day for _id, contract in keys}}
    movements = []
    for (account_id, contract), lots, opens in _sides(load_lots(keys)):
        final = finals[contract]
        products = catalogues[final.day]
        product, price = product_of_contract(contract, products), expiry_price(contract, final.price)
        movement = Movement(account_id=account_id, kind=Movement.Kind.EXPIRY.value, contract=contract)
        movement.lots, movement.price, movement.fee, movement.tax = lots, price, ZERO, ZERO
        if price or not product.is_option:
            movement.fee = charges.fee(account_id, product, lots, final.day, at_expiry=True)
            movement.tax = charges.tax(as_taxed_at_expiry(product, products), contract, lots, final.price)
        movement.currency, movement.multiplier = product.currency, product.multiplier
        movement.filled_at, movement.day, movement.opens = at, final.day, opens
        movements.append(movement)
    book_movements(movements, actor, at)


def _sides(held: Mapping[Key, list[OpenLot]]) -> Iterator[tuple[Key, int, bool | None]]:
    """The lots that close each position. An omnibus account's two sides are settled apart."""
    for key, queue in held.items():
        sides = [sum(-lot.lots for lot in queue if lot.lots * side > 0) for side in (1, -1)]
        yield from ((key, lots, False if all(sides) else None) for lots in sides if lots)
