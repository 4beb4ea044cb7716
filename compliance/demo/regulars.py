"""Traders who buy at each open with no margin to spare, so that every close brings calls."""

from datetime import datetime, time

from accounts.book.models import Fill, Lot
from accounts.models import Account
from compliance.calls.models import MarginCall
from compliance.demo.trading import close_out, equity_of, listed_contract, pay_in, trade
from compliance.liquidation.models import Liquidation
from rules.engine.calendar import local_date, moment
from rules.market.queries import load_calendar, load_terms

# By account number: the name, the product and lots, and whether a call gets paid.
REGULARS = {
    "9100001": ("示範王準時", "TX", 1, True),
    "9100002": ("示範李拖延", "TX", 3, False),
    "9100003": ("示範張觀望", "MTX", 5, False),
    "9100004": ("示範劉補足", "TX", 2, True),
    "9100005": ("示範洪硬撐", "MTX", 2, False),
}
BUY_AT, PAY_AT, SELL_AT = time(8, 45), time(10, 30), time(13)
_TOO_LATE_TO_BUY, _CLOSE = time(9), time(13, 45)
_BUYERS_A_DAY = 2
_FOR_FEES = 1000


def follow_habits(at: datetime) -> None:
    day = local_date(at)
    if not load_calendar().is_business_day(day) or not moment(day, BUY_AT) <= at < moment(day, _CLOSE):
        return
    accounts = Account.objects.filter(number__in=REGULARS, closed_on=None).order_by("number")
    lots, opened = Lot.objects.filter(account__in=accounts), moment(day, BUY_AT)
    traded_today = Fill.objects.filter(account__in=accounts, filled_at__gte=opened)
    calls = MarginCall.objects.filter(account__in=accounts, status=MarginCall.Status.OPEN)
    if at < moment(day, _TOO_LATE_TO_BUY) and not traded_today.exists():
        for account in accounts.exclude(pk__in=lots.values("account"))[:_BUYERS_A_DAY]:
            _buy(account, at)
    if at >= moment(day, PAY_AT):
        for call in calls.select_related("account"):
            if REGULARS[call.account.number][3]:
                pay_in(call.account, call.amount, at)
    if at >= moment(day, SELL_AT):
        called = MarginCall.objects.filter(account__in=accounts, day=load_calendar().before(day))
        liquidating = Liquidation.objects.filter(closed_at=None).values("account")
        for account in accounts.filter(pk__in=called.values("account")).exclude(pk__in=liquidating):
            close_out(account, at)


def _buy(account: Account, at: datetime) -> None:
    _name, code, lots, _pays = REGULARS[account.number]
    margin = load_terms(local_date(at))[code].initial
    assert margin is not None
    if (lacking := margin * lots + _FOR_FEES - equity_of(account, at)) > 0:
        pay_in(account, lacking, at)
    trade(account, {listed_contract(code, at): lots}, at)
