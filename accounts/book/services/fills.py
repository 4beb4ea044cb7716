"""Fills, opening positions, and their corrections."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from datetime import date, datetime, time
from decimal import Decimal
from functools import cache
from itertools import count
from operator import attrgetter
from typing import Any, NamedTuple, TypeVar

import msgspec
from django.db import transaction
from django.db.models.base import ModelState

from accounts.book import checks, decisions
from accounts.book.booking import book_movements, key_of, reversal_of
from accounts.book.charges import Charges
from accounts.book.models import Fill, LedgerEntry, Lot, Movement
from accounts.book.models.columns import LONGEST_REFERENCE
from accounts.book.repeats import CORRECTED, unseen_fills
from accounts.book.services import unusual
from accounts.book.services.adjustments import follow_adjustments
from accounts.book.services.cash import CashEntry, posting_of, unseen, write_cash
from accounts.book.services.expiry import expiring_again
from accounts.book.services.moving import positions_moved
from accounts.book.services.orders import fill_orders
from accounts.book.signals import Restatement, announce_restatements, fill_reversed, fills_recorded
from accounts.standing import mark_changed
from rules.alerts.services import clear_alerts
from rules.decisions.services import record_act, subject_of
from rules.engine.account import ZERO
from rules.engine.calendar import ONE_DAY, local_date, moment
from rules.engine.contracts import parse_contract
from rules.engine.errors import InvalidInput, Refusal
from rules.engine.products import Product
from rules.engine.sessions import session_at, trading_day
from rules.engine.text import N_
from rules.foundation import prepared
from rules.foundation.actors import Actor
from rules.foundation.arrays import as_array
from rules.foundation.habits import Habit
from rules.foundation.proposals import require_reason
from rules.market.models import HeldFigure
from rules.market.queries import load_calendar, load_products

M = TypeVar("M", bound=Movement)
_TRADE_FIELDS = (
    "account_id",
    "reference",
    "contract",
    "lots",
    "price",
    "filled_at",
    "day_trade",
    "order_reference",
)
_CHARGES = ("fee", "tax")
_one_fill = Habit(
    dict.fromkeys(("book_movement", "book_lot", "book_workingorder", "accounts_standing"), ())
    | {"book_ledgerentry": ("book_balance",)}
)
_OMNIBUS = "SELECT id FROM accounts_account WHERE id = ANY(%s::bigint[]) AND omnibus"


@dataclass(frozen=True, slots=True)
class FillEntry:
    account_id: int
    reference: str  # unique within the account: a repeated one counts once
    contract: str
    lots: int  # negative sells
    price: Decimal
    filled_at: datetime
    day_trade: bool = False
    order_reference: str = ""
    fee: Decimal | None = None  # None: by the firm's schedule
    tax: Decimal | None = None  # None: at the product's rate
    opens: bool = False  # marked 新倉, so that in an omnibus account it offsets nothing


class _Spell(NamedTuple):
    """While a contract's product and business day stay the same."""

    since: datetime
    until: datetime
    contract: str
    product: Product
    day: date


@transaction.atomic
def record_fills(
    entries: Sequence[FillEntry], *, actor: Actor, at: datetime, screened: bool = True
) -> list[Fill]:
    """Gives the new ones. They have happened, so nothing is checked against margin; they may come late."""
    actor.require("book.record_fills")
    checks.lock_known({entry.account_id for entry in entries})
    with _reading_ahead(entries[0], at) if len(entries) == 1 else nullcontext():
        fills = _describe(Fill, Movement.Kind.TRADE, unseen_fills(entries, is_trade=True), at)
        if fills:
            _book(fills, actor, at)
            fill_orders(fills, at)
            if screened:
                unusual.alert_on_fills_beyond_limits(fills, at)
            fills_recorded.send(Fill, fills=fills, at=at)
            _announce(fills, at)
    return fills


def _reading_ahead(entry: FillEntry, at: datetime) -> AbstractContextManager[None]:
    try:
        checks.check_fill(entry, at)
    except InvalidInput:  # The database is not asked about it. It is refused in its turn, unless it repeats.
        return nullcontext()
    contract = parse_contract(entry.contract)
    values = {
        name: getattr(entry, name) for name in ("account_id", "reference", "order_reference", "filled_at")
    }
    values |= {"contract": contract.name, "product": contract.product, "month": contract.month}
    return prepared.reading_ahead(
        _one_fill, **values, **{f"{name}s": as_array([each]) for name, each in values.items()}
    )


def check_fills(
    entries: Sequence[FillEntry], *, actor: Actor, at: datetime, sound: bool = False
) -> list[FillEntry]:
    """Refuses what `record_fills` would, for known accounts, and locks none. Gives those that are new.

    With `sound`, each has passed `checks.check_fill` already.
    """
    actor.require("book.record_fills")
    new = unseen_fills(entries, is_trade=True)
    for entry in () if sound else new:
        checks.check_fill(entry, at)
    samples = {(each.contract, local_date(each.filled_at)): each for each in new}
    _describe(Fill, Movement.Kind.TRADE, list(samples.values()), at)
    return new


@transaction.atomic
def record_opening(
    balances: Sequence[CashEntry] = (),
    positions: Sequence[FillEntry] = (),
    *,
    actor: Actor,
    at: datetime,
    screened: bool = True,
) -> tuple[list[LedgerEntry], list[Movement]]:
    """What accounts bring from another system, with no premium, fee or tax. Gives what is new.

    Positions that are far off are held for a person instead, unless they are not to be `screened`.
    """
    actor.require("book.record_opening")
    postings = checks.each_of(balances, lambda entry: posting_of(entry, at, LedgerEntry.Kind.OPENING))
    checks.lock_known({entry.account_id for entry in balances} | {entry.account_id for entry in positions})
    movements = _describe(Movement, Movement.Kind.OPENING, unseen_fills(positions, is_trade=False), at)
    movements = unusual.hold_far_off_positions(movements, screened, actor, at)
    _book(movements, actor, at)
    entries = write_cash(unseen(postings), actor, at)
    # With no day, it changes only the closes that its account has had.
    announce_restatements(((each.account_id, Restatement(each.filled_at)) for each in movements), at)
    return entries, movements


def record_held_positions(figure: HeldFigure, how: dict[str, Any]) -> None:
    record_opening(positions=msgspec.convert(figure.details["positions"], list[FillEntry]), **how)


@transaction.atomic
def reverse_fill(fill: Movement, reason: str, *, actor: Actor, at: datetime) -> Movement:
    """Takes a fill or an opening position out, with its fee and tax, and matches the rest again."""
    actor.require("book.correct_book")
    checks.lock_known([fill.account_id])
    if fill.kind not in (Movement.Kind.TRADE, Movement.Kind.OPENING):
        raise Refusal("not_reversible", N_("Only a fill or an opening position can be reversed."))
    _require_standing(fill)
    reversal = reversal_of(fill, reason, max(at, fill.filled_at))
    _book([reversal], actor, at)
    clear_alerts([unusual.alert_key(fill)], at)
    fill_reversed.send(Fill, fill=fill, at=at)
    figures = {"contract": fill.contract, "lots": fill.lots, "price": fill.price, "reason": reason}
    about = {"account_id": fill.account_id, "subject": subject_of(Movement(pk=fill.pk))}
    record_act(decisions.CORRECTION, "reversed", figures, actor=actor, at=at, **about)
    _announce([fill], at, is_reversal=True)
    return reversal


@transaction.atomic
def correct_fill(
    fill: Movement,
    reason: str,
    *,
    price: Decimal | None = None,
    lots: int | None = None,
    filled_at: datetime | None = None,
    day_trade: bool | None = None,
    fee: Decimal | None = None,
    tax: Decimal | None = None,
    actor: Actor,
    at: datetime,
) -> Fill:
    """Reverses it and books the right one in one step, so that nothing acts on the position in between.

    What is not given stays, except that a fee or tax that had been worked out is worked out again.
    """
    actor.require("book.correct_book")
    require_reason(reason)
    checks.lock_known([fill.account_id])
    if fill.kind != Movement.Kind.TRADE:
        raise Refusal("not_correctable", N_("Only a fill can be corrected. Reverse anything else."))
    _require_standing(fill)
    kept: dict[str, Any] = {name: getattr(fill, name) for name in _TRADE_FIELDS}
    kept["opens"] = bool(fill.opens)
    wrong = FillEntry(**kept)
    (by_schedule,) = _describe(Fill, Movement.Kind.TRADE, [wrong], at)
    given = {
        "price": price,
        "lots": lots,
        "filled_at": filled_at,
        "day_trade": day_trade,
        "fee": fee,
        "tax": tax,
    }
    kept |= {
        name: getattr(fill, name) for name in _CHARGES if getattr(fill, name) != getattr(by_schedule, name)
    }
    kept |= {name: value for name, value in given.items() if value is not None}
    kept["reference"] = _next_reference(fill)
    (right,) = _describe(Fill, Movement.Kind.TRADE, [FillEntry(**kept)], at)
    if not (changed := [name for name in given if getattr(right, name) != getattr(fill, name)]):
        raise Refusal("nothing_corrected", N_("These are the figures that the fill has already."))
    right.note = reason
    _book([reversal_of(fill, reason, max(at, fill.filled_at)), right], actor, at)
    figures = {
        "contract": fill.contract,
        "before": {name: getattr(fill, name) for name in changed},
        "after": {name: getattr(right, name) for name in changed},
        "reason": reason,
    }
    about = {"account_id": fill.account_id, "subject": subject_of(Movement(pk=fill.pk))}
    record_act(decisions.CORRECTION, "corrected", figures, actor=actor, at=at, **about)
    clear_alerts([unusual.alert_key(fill)], at)
    unusual.alert_on_fills_beyond_limits([right], at)
    fill_reversed.send(Fill, fill=fill, at=at)
    fills_recorded.send(Fill, fills=[right], at=at)
    _announce([fill, right], at, is_reversal=True)
    return right


def _require_standing(fill: Movement) -> None:
    if Movement.objects.filter(reverses=fill).exists():
        raise Refusal("already_reversed", N_("It has been reversed already."))


def _next_reference(fill: Movement) -> str:
    first, mark, number = fill.reference.rpartition(CORRECTED)
    first = (first if mark and number.isdecimal() else fill.reference)[: LONGEST_REFERENCE - 5]
    taken = Movement.objects.filter(account_id=fill.account_id, reference__startswith=f"{first}{CORRECTED}")
    used = set(taken.values_list("reference", flat=True))
    return next(name for serial in count(1) if (name := f"{first}{CORRECTED}{serial}") not in used)


@transaction.atomic
def keep_day_trades(account_id: int, day: date, *, actor: Actor, at: datetime) -> list[str]:
    """The day-trade lots of `day` and before become ordinary ones. Gives their contracts."""
    actor.require("book.record_fills")
    checks.lock_known([account_id])
    held = Lot.objects.filter(account_id=account_id, day_trade=True, day__lte=day)
    names = sorted(set(held.values_list("contract", flat=True)))
    products = load_products(local_date(at))
    movements = []
    for name in names:
        product = checks.product_of_contract(name, products)
        movement = Movement(account_id=account_id, kind=Movement.Kind.KEPT.value, contract=name, lots=0)
        movement.price = movement.fee = movement.tax = ZERO
        movement.currency, movement.multiplier = product.currency, product.multiplier
        movement.filled_at, movement.day = at, day
        movements.append(movement)
    book_movements(movements, actor, at)
    mark_changed([account_id] if names else [], at)
    return names


@transaction.atomic
def restore_day_trades(account_id: int, day: date, reason: str, *, actor: Actor, at: datetime) -> None:
    """Takes back `keep_day_trades` for `day`, when what it rested on has been corrected."""
    actor.require("book.record_fills")
    checks.lock_known([account_id])
    kept = Movement.objects.filter(account_id=account_id, kind=Movement.Kind.KEPT, day=day, reversals=None)
    _book([reversal_of(each, reason, max(at, each.filled_at)) for each in kept.order_by("pk")], actor, at)


def _book(movements: Sequence[Movement], actor: Actor, at: datetime) -> None:
    if movements:
        with expiring_again(set(map(key_of, movements)), actor, at):
            book_movements(movements, actor, at)
        follow_adjustments(movements, actor, at)
        positions_moved({movement.account_id for movement in movements}, at)


def _announce(movements: Sequence[Movement], at: datetime, *, is_reversal: bool = False) -> None:
    latest_first = sorted(movements, key=attrgetter("filled_at"), reverse=True)
    earliest = {(each.account_id, each.day): each.filled_at for each in latest_first}
    announce_restatements(
        ((pk, Restatement(since, day, is_reversal)) for (pk, day), since in earliest.items()), at
    )


def _describe(model: type[M], kind: str, entries: Sequence[FillEntry], at: datetime) -> list[M]:
    if not entries:
        return []
    account_ids = {entry.account_id for entry in entries}
    calendar, charges = load_calendar(), Charges(account_ids, at)
    products_on = cache(load_products)
    is_trade = kind == Movement.Kind.TRADE
    omnibus = {pk for (pk,) in prepared.run(_OMNIBUS, [as_array(account_ids)], keep_plan=len(entries) == 1)}
    blank = {name: value for name, value in vars(model(kind=str(kind))).items() if name != "_state"}

    spells: dict[str, _Spell] = {}

    def spell_of(contract: str, filled_at: datetime) -> _Spell:
        """A product catalogued after the trade is read as it is today."""
        day, parsed = local_date(filled_at), parse_contract(contract)
        known = parsed.product in products_on(day)
        product = checks.product_of_contract(contract, products_on(day if known else local_date(at)))
        session, midnight = session_at(product, calendar, filled_at), moment(day, time.min)
        since, until = max(session.since, midnight), min(session.until, midnight + ONE_DAY)
        return _Spell(since, until, parsed.name, product, trading_day(product, calendar, filled_at))

    def movement_of(entry: FillEntry) -> M:
        checks.check_fill(entry, at)
        spell = spells.get(entry.contract)
        if spell is None or not spell.since <= entry.filled_at < spell.until:
            spell = spells[entry.contract] = spell_of(entry.contract, entry.filled_at)
        _since, _until, contract, product, day = spell
        price = Decimal(entry.price)
        fee, tax = (entry.fee, entry.tax) if is_trade else (ZERO, ZERO)
        movement = model.__new__(model)  # Model.__init__ would take a quarter of an import's time
        movement._state = ModelState()
        vars(movement).update(
            blank,
            account_id=entry.account_id,
            reference=entry.reference,
            contract=contract,
            lots=entry.lots,
            price=price,
            day_trade=entry.day_trade,
            opens=(entry.opens or not is_trade) if entry.account_id in omnibus else None,
            order_reference=entry.order_reference,
            fee=charges.fee(entry.account_id, product, entry.lots, day) if fee is None else Decimal(fee),
            tax=charges.tax(product, contract, entry.lots, price) if tax is None else Decimal(tax),
            currency=product.currency,
            multiplier=product.multiplier,
            filled_at=entry.filled_at,
            day=day,
        )
        return movement

    return checks.each_of(entries, movement_of)
