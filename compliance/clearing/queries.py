"""The questions of the standing checks, from the member's figures and the book."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime

from django.db.models import Q, Sum

from accounts.book.models import Lot, WorkingOrder
from accounts.book.queries import net_positions
from accounts.book.questions import load_questions
from accounts.models import Account
from compliance.clearing.decisions import STANDING
from compliance.clearing.models import MemberFunds, OpenInterest
from rules.decisions.kinds import Kind
from rules.decisions.models import Decision
from rules.engine.account import ZERO
from rules.engine.calendar import local_date
from rules.engine.duties.clearing.concentration import ConcentrationQuestion, Holding
from rules.engine.duties.clearing.funds import Funds
from rules.engine.duties.clearing.orders import MemberOrder, MemberOrdersQuestion
from rules.engine.duties.clearing.own_accounts import OwnAccountsQuestion
from rules.engine.errors import MissingData
from rules.engine.order_margin import Order, opening_parts
from rules.engine.statement import compute_statement
from rules.engine.text import N_
from rules.market.queries import load_calendar, load_market
from rules.policy.queries import load_policy
from rules.span.queries import with_risk_arrays


def latest_funds() -> list[MemberFunds]:
    return list(MemberFunds.objects.order_by("currency", "-id").distinct("currency"))


def required_funds() -> dict[str, Funds]:
    if not (rows := latest_funds()):
        raise MissingData(
            "missing_funds", N_("The clearing member has no funds on record. Enter them first.")
        )
    return {row.currency: Funds(row.equity, row.margin) for row in rows}


def latest_check(kind: Kind) -> Decision | None:
    return Decision.objects.filter(kind=kind.name, chain=STANDING).defer("inputs").order_by("sequence").last()


def orders_question(at: datetime, proposed: Sequence[MemberOrder] = ()) -> MemberOrdersQuestion:
    funds, orders = required_funds(), (*_working_orders(at), *proposed)
    market = load_market(at, {order.contract for order in orders})
    return MemberOrdersQuestion(at, market, load_policy(local_date(at)).thresholds(True), funds, orders)


def concentration_question(at: datetime) -> ConcentrationQuestion:
    """Open interest from before the previous business day is not known."""
    calendar = load_calendar()
    recent = OpenInterest.objects.filter(day__gte=calendar.before(calendar.on_or_before(local_date(at))))
    totals = dict(recent.values_list("contract", "lots"))
    sides = Lot.objects.values_list("contract").annotate(
        long=Sum("lots", filter=Q(lots__gt=0), default=0), short=Sum("lots", filter=Q(lots__lt=0), default=0)
    )
    return ConcentrationQuestion(
        {name: Holding(long, -short, totals.get(name)) for name, long, short in sides}
    )


def own_accounts_question(at: datetime) -> OwnAccountsQuestion | None:
    """The proprietary accounts, and their holders' market-making ones. None for a firm that has none."""
    holders = Account.objects.filter(proprietary=True).values("trader_id")
    own = Account.objects.filter(Q(proprietary=True) | Q(market_maker=True), trader_id__in=holders)
    if not (numbers := dict(own.values_list("pk", "number"))):
        return None
    questions = load_questions(list(numbers), at)
    accounts = {numbers[pk]: question.account.positions for pk, question in questions.items()}
    held = {position.contract for positions in accounts.values() for position in positions}
    first = questions[min(questions)]
    equity = sum((compute_statement(question).equity for question in questions.values()), ZERO)
    return OwnAccountsQuestion(
        at, with_risk_arrays(first.market, at, held), first.thresholds, accounts, equity
    )


def _working_orders(at: datetime) -> Iterator[MemberOrder]:
    """Each split into what it opens and what it closes, like orders added up to keep the record small."""
    rows = WorkingOrder.objects.working().filter(lapses_at__gt=at).order_by("pk")
    by_account = defaultdict(list)
    for account_id, contract, lots, price, day_trade in rows.values_list(
        "account_id", "contract", "unfilled_lots", "price", "day_trade"
    ):
        by_account[account_id].append(Order(contract, lots, price, day_trade))
    held, totals = net_positions(list(by_account)), Counter[MemberOrder]()
    for account_id, orders in by_account.items():
        for order, opening in zip(orders, opening_parts(held[account_id], orders), strict=True):
            for closing, lots in ((False, opening.lots), (True, order.lots - opening.lots)):
                totals[
                    MemberOrder(order.contract, 1 if lots > 0 else -1, order.price, order.day_trade, closing)
                ] += lots
    return (replace(order, lots=lots) for order, lots in totals.items() if lots)
