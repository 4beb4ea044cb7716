"""The pre-trade check, and the margin that an accepted order holds.

That margin counts in available margin only, so an order does not wake the monitor.
"""

from collections import Counter
from collections.abc import Collection, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from datetime import datetime
from decimal import ROUND_CEILING, Decimal
from types import EllipsisType
from typing import Any

from django.db import transaction
from django.db.models import F

from accounts.book import checks, decisions
from accounts.book.models import Fill, OrderAmendment, WorkingOrder
from accounts.book.questions import house_order_question
from accounts.book.services.results import Checked
from accounts.models import Account
from accounts.standing import lock_accounts, mark_changed
from rules.decisions.models import Decision
from rules.decisions.services import Draft, decide, record_act, record_all, subject_of
from rules.engine.account import ZERO
from rules.engine.calendar import Calendar, local_date
from rules.engine.contracts import parse_contract, product_of
from rules.engine.errors import InvalidInput, MissingData, Refusal
from rules.engine.marks import board_for
from rules.engine.order_margin import opening_margin
from rules.engine.orders import Order, OrderQuestion
from rules.engine.products import Product
from rules.engine.sessions import session_at
from rules.engine.text import N_
from rules.engine.verdicts import Verdict
from rules.foundation import prepared
from rules.foundation.actors import Actor
from rules.foundation.arrays import as_array
from rules.foundation.bulk import chunks, insert_all, update_all
from rules.foundation.habits import Habit
from rules.foundation.wire import Statement
from rules.market.queries import load_calendar, load_products

PERMISSION = "book.place_orders"
Status = WorkingOrder.Status
_CENT = Decimal("0.01")
_LOCK_TRADER = "SELECT id FROM accounts_account WHERE trader_id = %s ORDER BY id FOR NO KEY UPDATE"
_checking, _placing = Habit(), Habit()


def lock_trader(account: Account) -> None:
    """All of one person's accounts, since the margin cap is shared between them."""
    prepared.run(_LOCK_TRADER, [account.trader_id])


def _reading_ahead(
    habit: Habit, lock: Statement | None, account: Account, at: datetime, **more: Any
) -> AbstractContextManager[None]:
    ids = {"account": account.pk, "trader": account.trader_id}
    lists = {f"{name}s": as_array([pk]) for name, pk in ids.items()}
    return prepared.reading_ahead(habit, lock, **ids, **lists, at=at, day=local_date(at), **more)


@transaction.atomic(savepoint=False)
def check_order(account: Account, order: Order, *, actor: Actor, at: datetime) -> Checked:
    """Decide and record, and hold nothing."""
    actor.require(PERMISSION)
    order = _validated(account, order, at)
    with _reading_ahead(_checking, None, account, at):
        question = house_order_question(account.pk, order, at)
    return Checked(decide(decisions.ORDER, question, actor=actor, at=at, account_id=account.pk)[1])


@transaction.atomic
def place_order(account: Account, reference: str, order: Order, *, actor: Actor, at: datetime) -> Checked:
    """An accepted order holds its margin. Repeating its reference gives the first answer."""
    actor.require(PERMISSION)
    checks.check_reference(reference, required=True)
    order = _validated(account, order, at)
    lock = Statement(_LOCK_TRADER, (account.trader_id,))
    with _reading_ahead(_placing, lock, account, at, reference=reference):
        if legs := prepared.select(
            WorkingOrder, "account_id = %s AND reference = %s", [account.pk, reference]
        ):
            return _placed_already(min(legs, key=lambda leg: leg.pk), order)
        question = house_order_question(account.pk, order, at)
    verdict, decision = decide(decisions.ORDER, question, actor=actor, at=at, account_id=account.pk)
    if verdict.outcome != "accepted":
        return Checked(decision)
    product = question.market.product(product_of(order.contract))
    held = _new_order(account, reference, order, decision, product, question.market.calendar, at)
    held.lot_margin = _lot_margin(question)
    insert_all([held])
    mark_changed([account.pk], at, wake=False)
    return Checked(decision, held)


@transaction.atomic
def amend_order(
    account: Account,
    reference: str,
    lots: int | None = None,
    price: Decimal | EllipsisType | None = ...,
    condition: str = "",
    *,
    actor: Actor,
    at: datetime,
) -> Checked:
    """`lots` is the new total, filled ones included. What is left out stays; a price of None is at market.

    The unfilled lots are checked as a new order in this one's place, and a rejection leaves it as it was.
    Fewer lots at the same price need no check, like a cancellation.
    """
    actor.require(PERMISSION)
    lock_trader(account)
    held = _legs(account, reference)[0]
    lots, price = held.lots if lots is None else lots, held.price if price is ... else price
    order = _validated(account, Order(held.contract, lots, price, held.day_trade, condition), at)
    if (order.lots, order.price) == (held.lots, held.price) and not held.is_leg:
        latest = held.amendments.order_by("pk").last() or held
        if latest.decision is not None and (latest is not held or held.ended_at is None):
            return Checked(latest.decision, held)
    rest = replace(order, lots=_left_to_fill(held, order.lots, at))
    lot_margin = held.lot_margin
    about = {"account_id": account.pk, "subject": subject_of(held)}
    if order.price == held.price and abs(order.lots) < abs(held.lots):
        figures = {
            "order_reference": reference,
            "contract": held.contract,
            "lots": lots,
            "refusal_code": None,
        }
        decision = record_act(decisions.REDUCTION, "accepted", figures, actor=actor, at=at, **about)
    else:
        question = house_order_question(account.pk, rest, at, replacing=held.pk)
        verdict, decision = decide(decisions.ORDER, question, actor=actor, at=at, **about)
        if verdict.outcome != "accepted":
            return Checked(decision)
        lot_margin = _lot_margin(question)
    OrderAmendment.objects.create(
        order=held,
        at=at,
        earlier_lots=held.lots,
        earlier_price=held.price,
        earlier_lot_margin=held.lot_margin,
        decision=decision,
    )
    held.lots, held.unfilled_lots, held.price, held.lot_margin = lots, rest.lots, order.price, lot_margin
    held.save(update_fields=["lots", "unfilled_lots", "price", "lot_margin"])
    mark_changed([account.pk], at, wake=False)
    return Checked(decision, held)


def hold_order(
    account: Account,
    reference: str,
    order: Order,
    margin: Decimal,
    decision: Decision | None,
    *,
    at: datetime,
) -> WorkingOrder:
    """One leg of an order that another rule has accepted, holding `margin` in TWD. Call it under the lock."""
    product = checks.product_of_contract(order.contract, load_products(local_date(at)))
    held = _new_order(account, reference, order, decision, product, load_calendar(), at)
    held.lot_margin, held.is_leg = (margin / abs(order.lots)).quantize(_CENT, ROUND_CEILING), True
    held.save()
    mark_changed([account.pk], at, wake=False)
    return held


@transaction.atomic
def cancel_order(
    account: Account, reference: str, reason: str = "", *, actor: Actor, at: datetime
) -> list[WorkingOrder]:
    """Gives every leg as it now stands. One that has ended already is left as it is."""
    actor.require(PERMISSION)
    lock_accounts([account.pk])
    legs = _legs(account, reference)
    _cancel([leg for leg in legs if leg.ended_at is None], reason, actor, at)
    return legs


@transaction.atomic
def cancel_working_orders(
    account_ids: Collection[int], reason: str, day_trades_only: bool = False, *, actor: Actor, at: datetime
) -> dict[int, list[str]]:
    """The references that were cancelled, for each account that had any."""
    actor.require(PERMISSION)
    lock_accounts(account_ids)
    working = WorkingOrder.objects.working().filter(account_id__any=account_ids, lapses_at__gt=at)
    return _cancel(list(working.filter(day_trade=True) if day_trades_only else working), reason, actor, at)


def lapse_orders(*, actor: Actor, at: datetime) -> None:
    """An order stops holding margin when its session ends, whether or not this has run. It tidies up."""
    actor.require_system()
    ended = WorkingOrder.objects.working().filter(lapses_at__lte=at)
    for batch in chunks(sorted(set(ended.values_list("account_id", flat=True))), 2000):
        with transaction.atomic():
            lock_accounts(batch)
            ended.filter(account_id__any=batch).update(status=Status.LAPSED, ended_at=F("lapses_at"))
            mark_changed(batch, at, wake=False)


def fill_orders(fills: Sequence[Fill], at: datetime) -> None:
    """A fill lowers what is unfilled of the order that it names, in its contract and on its side."""
    filled: Counter[tuple[int, str, str, bool]] = Counter()
    for fill in fills:
        if fill.order_reference:
            filled[fill.account_id, fill.order_reference, fill.contract, fill.lots > 0] += abs(fill.lots)
    if not filled:
        return
    named = (
        "unfilled_lots <> 0 AND (account_id, reference) IN (SELECT * FROM unnest(%s::bigint[], %s::text[]))"
    )
    keys = [as_array(key[0] for key in filled), as_array(key[1] for key in filled)]
    orders = prepared.select(WorkingOrder, named, keys, keep_plan=len(filled) == 1)
    for order in orders:
        left = (
            abs(order.unfilled_lots)
            - filled[order.account_id, order.reference, order.contract, order.lots > 0]
        )
        order.unfilled_lots = max(left, 0) * (1 if order.lots > 0 else -1)
        if not order.unfilled_lots:
            order.status, order.ended_at = Status.FILLED, order.ended_at or at
    update_all(orders, ["unfilled_lots", "status", "ended_at"])


def _placed_already(earlier: WorkingOrder, order: Order) -> Checked:
    was = Order(earlier.contract, earlier.lots, earlier.price, earlier.day_trade)
    if first := earlier.amendments.order_by("pk").first():
        was = replace(was, lots=first.earlier_lots, price=first.earlier_price)
    if was != replace(order, condition="") or earlier.decision is None:
        raise checks.reference_reused(earlier.reference)
    return Checked(earlier.decision, earlier)


def _legs(account: Account, reference: str) -> list[WorkingOrder]:
    if legs := list(WorkingOrder.objects.filter(account=account, reference=reference).order_by("pk")):
        return legs
    template = N_("The account has no order “%(reference)s”.")
    raise Refusal("unknown_order", template, field="reference", reference=reference)


def _left_to_fill(held: WorkingOrder, lots: int, at: datetime) -> int:
    if held.is_leg:
        raise Refusal(
            "spread_not_amendable", N_("A spread order is not amended: cancel it, and place another.")
        )
    if held.ended_at is not None or held.lapses_at <= at:
        raise Refusal("order_ended", N_("This order has ended, so it cannot be amended."))
    if lots * held.lots < 0:
        raise InvalidInput("side_changed", N_("An amendment cannot change the side."), field="lots")
    filled = held.lots - held.unfilled_lots
    if abs(lots) <= abs(filled):
        template = N_("Lots filled already: %(count)s. Give more than that, or cancel the rest.")
        raise Refusal("already_filled", template, field="lots", count=abs(filled))
    return lots - filled


def _validated(account: Account, order: Order, at: datetime) -> Order:
    checks.check_open(account, at)
    checks.check_lots(order.lots)
    contract = parse_contract(order.contract)
    price = None if order.price is None else checks.check_price(order.price, not contract.is_option)
    return replace(order, contract=contract.name, price=price)


def _new_order(
    account: Account,
    reference: str,
    order: Order,
    decision: Decision | None,
    product: Product,
    calendar: Calendar,
    at: datetime,
) -> WorkingOrder:
    session = session_at(product, calendar, at)
    if not session.is_open:
        session = session_at(product, calendar, session.until)
    return WorkingOrder(
        account=account,
        reference=reference,
        contract=order.contract,
        lots=order.lots,
        unfilled_lots=order.lots,
        price=order.price,
        day_trade=order.day_trade,
        placed_at=at,
        lapses_at=session.until,
        decision=decision,
    )


def _lot_margin(q: OrderQuestion) -> Decimal:
    one = replace(q.order, lots=1 if q.order.lots > 0 else -1)
    try:
        return opening_margin(board_for(q.market, q.at)[one.contract], one, q.account, q.thresholds)
    except MissingData:
        return ZERO  # it was accepted, so it only closes


def _cancel(orders: Sequence[WorkingOrder], reason: str, actor: Actor, at: datetime) -> dict[int, list[str]]:
    if not orders:
        return {}
    ending = {"status": Status.CANCELLED, "ended_at": at, "reason": str(reason)}
    WorkingOrder.objects.filter(pk__any=[order.pk for order in orders]).update(**ending)
    references: dict[int, list[str]] = {}
    for order in orders:
        vars(order).update(ending)
    for account_id, reference in sorted({(order.account_id, order.reference) for order in orders}):
        references.setdefault(account_id, []).append(reference)
    mark_changed(list(references), at, wake=False)
    drafts = [
        Draft(
            decisions.CANCELLATION,
            Verdict("cancelled", {"order_reference": names, "reason": str(reason)}),
            None,
            pk,
        )
        for pk, names in references.items()
    ]
    record_all(drafts, actor=actor, at=at)
    return references
