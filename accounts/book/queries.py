"""Reads for other apps, each in a fixed number of queries."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import cache

from django.db import connection
from django.db.models import Q, Sum

from accounts.book.models import AdditionalMargin, Balance, Fill, LedgerEntry, Lot, Movement, WorkingOrder
from accounts.book.posting import ITEMS
from accounts.book.questions import (
    load_close_questions,
    load_question_as_of,
    load_questions,
    load_questions_as_of,
    load_restated_questions,
    order_question,
)
from rules.engine.account import ZERO
from rules.engine.calendar import local_date
from rules.engine.market import CURRENCIES, HOME_CURRENCY
from rules.engine.payments import Payment
from rules.market.queries import load_rates

__all__ = [
    "DayBalance",
    "accounts_holding",
    "accounts_holding_at",
    "accounts_holding_at_close",
    "accounts_in_debit",
    "accounts_with_additional_margin",
    "accounts_with_day_trades",
    "additional_margins",
    "count_trades",
    "day_balances",
    "held_contracts",
    "load_close_questions",
    "load_question_as_of",
    "load_questions",
    "load_questions_as_of",
    "load_restated_questions",
    "net_deposits",
    "net_positions",
    "order_question",
    "payments_since",
]


@dataclass(frozen=True, slots=True)
class DayBalance:
    """The glossary's items 1 to 8 for one business day, in one currency."""

    day: date
    currency: str
    previous_balance: Decimal  # 1 前日餘額
    deposits: Decimal = ZERO  # 2a 入金
    withdrawals: Decimal = ZERO  # 2b 出金
    expiry_profit: Decimal = ZERO  # 3 到期履約損益
    premiums: Decimal = ZERO  # 4 權利金收入與支出
    closed_profit: Decimal = ZERO  # 5 期貨平倉損益淨額
    fees: Decimal = ZERO  # 6 手續費
    tax: Decimal = ZERO  # 7 期交稅

    @property
    def balance(self) -> Decimal:
        """8 本日餘額"""
        cash = self.previous_balance + self.deposits - self.withdrawals
        return cash + self.expiry_profit + self.premiums + self.closed_profit - self.fees - self.tax


def day_balances(account_id: int, day: date, *, onward: bool = False) -> list[DayBalance]:
    """A line a currency. With `onward`, what is booked for later days counts too: item 8 is then live."""
    on_the_day = Q(day__gte=day) if onward else Q(day=day)
    sums = {f"sum_{item}": Sum(item, filter=on_the_day, default=ZERO) for item in ITEMS}
    rows = (
        LedgerEntry.objects.filter(on_the_day | Q(day__lt=day), account_id=account_id)
        .values_list("currency")
        .annotate(before=Sum("amount", filter=Q(day__lt=day), default=ZERO), **sums)
    )
    lines = [DayBalance(day, code, before + opening, *items) for code, before, opening, *items in rows]
    return sorted(lines, key=lambda line: CURRENCIES.index(line.currency))


def accounts_holding(contracts: Iterable[str] | None = None) -> list[int]:
    lots = Lot.objects.all() if contracts is None else Lot.objects.filter(contract__any=list(contracts))
    return list(lots.order_by("account_id").values_list("account_id", flat=True).distinct())


def accounts_holding_at_close(day: date) -> list[int]:
    return _holding_without("day", day)


def accounts_expiring_on(day: date) -> list[int]:
    """Those with a position that was settled in cash on that day."""
    expiries = Movement.objects.filter(day=day, kind=Movement.Kind.EXPIRY).order_by("account_id")
    return list(expiries.values_list("account_id", flat=True).distinct())


def accounts_holding_at(moment: datetime) -> list[int]:
    return _holding_without("coalesce(counts_from, filled_at)", moment)


def _holding_without(column: str, bound: date) -> list[int]:
    with connection.cursor() as cursor:
        cursor.execute(
            # Only an account that has moved since needs adding up. Any other's lots are all open.
            f"""WITH later AS (SELECT account_id, contract, lots FROM book_movement WHERE {column} > %s)
                (SELECT DISTINCT account_id FROM book_lot EXCEPT SELECT account_id FROM later)
                UNION SELECT account_id FROM (
                    SELECT account_id, contract, lots FROM book_lot
                    WHERE account_id IN (SELECT account_id FROM later)
                    UNION ALL SELECT account_id, contract, -lots FROM later) AS held
                GROUP BY account_id, contract HAVING sum(lots) <> 0
                UNION SELECT id FROM accounts_account AS account WHERE omnibus AND EXISTS (
                    SELECT FROM book_lot WHERE account_id = account.id
                    GROUP BY contract HAVING min(lots) < 0 AND max(lots) > 0)
                ORDER BY account_id""",
            [bound],
        )
        return [row[0] for row in cursor.fetchall()]


def accounts_in_debit() -> list[int]:
    """Those with a negative balance in any currency."""
    debits = Balance.objects.filter(amount__lt=0).order_by("account_id")
    return list(debits.values_list("account_id", flat=True).distinct())


def accounts_with_day_trades() -> list[int]:
    lots = Lot.objects.filter(day_trade=True).order_by("account_id")
    return list(lots.values_list("account_id", flat=True).distinct())


def holds_day_trades_of(account_id: int, day: date) -> bool:
    """Whether lots that were opened as day trades by `day` are still open, kept overnight or not."""
    lots = Lot.objects.filter(account_id=account_id, day__lte=day)
    return Movement.objects.filter(pk__in=lots.values("pk"), day_trade=True).exists()


def held_contracts() -> set[str]:
    """It steps through the index from one contract to the next, and reads no other lot."""
    with connection.cursor() as cursor:
        cursor.execute(
            """WITH RECURSIVE held (name) AS (
                   SELECT min(contract) FROM book_lot UNION ALL
                   SELECT (SELECT min(contract) FROM book_lot WHERE contract > name)
                   FROM held WHERE name IS NOT NULL)
               SELECT name FROM held WHERE name IS NOT NULL"""
        )
        return {row[0] for row in cursor.fetchall()}


def net_positions(account_ids: Collection[int]) -> dict[int, dict[str, int]]:
    found: dict[int, dict[str, int]] = {account_id: {} for account_id in account_ids}
    rows = Lot.objects.filter(account_id__any=found).values_list("account_id", "contract")
    for account_id, contract, lots in rows.annotate(net=Sum("lots")).order_by("contract"):
        found[account_id][contract] = lots
    return found


def is_in_use(account_id: int, at: datetime) -> bool:
    """Whether it has positions, orders, securities, money or a debt."""
    state = load_questions([account_id], at)[account_id].account
    working = WorkingOrder.objects.working().filter(account_id=account_id).exists()
    return bool(working or state.positions or state.pledged or any(state.balances.values()))


def additional_margins(account_ids: Collection[int]) -> dict[int, dict[str, Decimal]]:
    found: dict[int, dict[str, Decimal]] = {account_id: {} for account_id in account_ids}
    held = AdditionalMargin.objects.filter(account_id__any=found, until=None)
    for account_id, product, amount in held.values_list("account_id", "product", "amount"):
        found[account_id][product] = amount
    return found


def accounts_with_additional_margin() -> list[int]:
    held = AdditionalMargin.objects.filter(until=None).order_by("account_id")
    return list(held.values_list("account_id", flat=True).distinct())


def net_deposits(account_ids: Collection[int], since: datetime, until: datetime) -> dict[int, Decimal]:
    """Deposits less withdrawals, in TWD at the rates of `until`, leaving out any that were reversed.

    An account that paid in a currency with no rate is left out: its total is not known.
    """
    paid = LedgerEntry.objects.filter(
        account_id__any=account_ids,
        movement=None,
        kind__in=[LedgerEntry.Kind.DEPOSIT, LedgerEntry.Kind.WITHDRAWAL],
        at__range=(since, until),
        reversals=None,
    )
    rates = {**load_rates(local_date(until)), HOME_CURRENCY: Decimal(1)}
    totals = dict.fromkeys(account_ids, ZERO)
    for account_id, currency, amount in paid.values_list("account_id", "currency").annotate(Sum("amount")):
        if currency not in rates:
            totals.pop(account_id, None)
        elif account_id in totals:
            totals[account_id] += amount * rates[currency]
    return totals


def payments_since(starts: Sequence[tuple[int, datetime, Decimal]], until: datetime) -> list[list[Payment]]:
    """For each account, moment, and sum at that moment which is counted already: its payments, in order.

    They are in TWD at their own day's rate, or else today's. What is reversed or has no rate pays nothing.
    """
    paid = LedgerEntry.objects.filter(
        account_id__any={account_id for account_id, _since, _counted in starts},
        movement=None,
        kind__in=[LedgerEntry.Kind.DEPOSIT, LedgerEntry.Kind.WITHDRAWAL],
        at__range=(min(since for _id, since, _counted in starts), until),
        reversals=None,
    )
    rates_on, ledgers = cache(load_rates), dict[int, list[Payment]]()
    for account_id, at, currency, amount in paid.order_by("at", "pk").values_list(
        "account_id", "at", "currency", "amount"
    ):
        if currency != HOME_CURRENCY:
            rate = rates_on(local_date(at)).get(currency) or rates_on(local_date(until)).get(currency)
            amount *= rate or ZERO
        ledgers.setdefault(account_id, []).append(Payment(at, amount))
    found = []
    for account_id, since, counted in starts:
        ledger = ledgers.get(account_id, [])
        first = sum((each.amount for each in ledger if each.at == since), ZERO) - counted
        found.append([Payment(since, first), *(each for each in ledger if each.at > since)])
    return found


def count_trades(account_id: int, since: datetime, until: datetime, *, options: bool) -> int:
    """An order is one trade, in however many parts it filled."""
    fills = Fill.objects.standing().filter(account_id=account_id, filled_at__range=(since, until))
    is_option = Q(contract__endswith=" C") | Q(contract__endswith=" P")
    fills = fills.filter(is_option if options else ~is_option)
    ordered = fills.exclude(order_reference="").values("order_reference", "day").distinct()
    return fills.filter(order_reference="").count() + ordered.count()
