"""What the made-up traders do."""

from collections.abc import Mapping
from datetime import datetime
from decimal import Decimal

from accounts.book.queries import load_questions, net_positions
from accounts.book.services import FillEntry, deposit, record_fills
from accounts.models import Account
from rules.engine.calendar import local_date
from rules.engine.listing import listed_months
from rules.engine.marks import board_for
from rules.engine.statement import compute_statement
from rules.foundation.actors import SYSTEM
from rules.market.queries import load_calendar, load_market, load_products


def listed_contract(code: str, at: datetime, place: int = 1) -> str:
    """The second month is the default, so that it does not expire tomorrow."""
    day = local_date(at)
    return f"{code} {listed_months(load_products(day)[code], day, load_calendar())[place]}"


def price_of(contract: str, at: datetime) -> Decimal:
    return board_for(load_market(at, [contract]), at)[contract].prices()[0]


def equity_of(account: Account, at: datetime) -> Decimal:
    return compute_statement(load_questions([account.pk], at)[account.pk]).equity


def pay_in(account: Account, amount: Decimal | int, at: datetime, currency: str = "TWD") -> None:
    deposit(account, Decimal(amount), currency, actor=SYSTEM, at=at)


def trade(account: Account, lots: Mapping[str, int], at: datetime, *, day_trade: bool = False) -> None:
    """At the last price."""
    stamp = f"DEMO-{at.timestamp():.0f}"
    fills = [
        FillEntry(account.pk, f"{stamp}-{place}", contract, count, price_of(contract, at), at, day_trade)
        for place, (contract, count) in enumerate(lots.items(), 1)
    ]
    record_fills(fills, actor=SYSTEM, at=at)


def close_out(account: Account, at: datetime) -> None:
    if held := net_positions([account.pk]).get(account.pk):
        trade(account, {contract: -lots for contract, lots in held.items()}, at)
