"""The firm's own duties. Every figure said to be the exchange's is made up."""

from dataclasses import replace
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any

from django.conf import settings

from accounts.book.queries import held_contracts
from accounts.book.services import FillEntry, deposit, record_fills
from accounts.models import Account
from compliance.clearing import services as clearing
from compliance.demo.context import FOUNDED, Demo
from compliance.market_makers import services as makers
from compliance.market_makers.models import RebateTier, Scheme
from compliance.reconciliation.ours import our_figures
from compliance.reconciliation.queries import open_breaks
from compliance.reconciliation.services import reconcile_book, resolve_breaks
from compliance.reconciliation.stated import stated_figures
from compliance.spreads import services as spreads
from compliance.spreads.models import PriceLimit
from rules.engine.account import Category
from rules.engine.calendar import add_months, moment
from rules.engine.duties.clearing.funds import Funds
from rules.engine.duties.market_makers.log import Happening, LogLine
from rules.engine.duties.market_makers.obligations import business_days
from rules.engine.duties.reconciliation import Checkpoint
from rules.engine.duties.spreads.orders import Flag, SpreadOrder
from rules.engine.duties.spreads.pricing import limits_around, spread_name
from rules.engine.duties.spreads.sequence import Action, Month, Step
from rules.engine.listing import listed_months
from rules.engine.sessions import session_at
from rules.foundation.actors import SYSTEM
from rules.market.queries import load_calendar, load_products

_DAILY_LIMIT = Decimal("0.1")


def populate(demo: Demo) -> None:
    dealer: dict[str, Any] = {"category": Category.PROFESSIONAL, "at": moment(FOUNDED, time(8))}
    own = demo.open_account("示範期貨自營部", proprietary=True, **dealer)
    maker = demo.open_account(
        own.trader.name,
        market_maker=True,
        id_number=own.trader.id_number,
        email=own.trader.email,
        phone=own.trader.phone,
        address=own.trader.address,
        **dealer,
    )
    _fund(demo, own, 60_000_000, {demo.contract("MTX", 2): 390, demo.contract("TX"): -60})
    _fund(demo, maker, 20_000_000, {demo.contract("TX"): -25})
    if "spreads" in settings.DUTIES:
        _spread_orders(demo)
        _replay(demo)
    if "market_makers" in settings.DUTIES:
        _market_making(demo, maker)
    if "reconciliation" in settings.DUTIES:
        _reconciliations(demo, own, maker)
    if "clearing" in settings.DUTIES:
        _clearing(demo)


def _yesterday(demo: Demo, clock: str) -> datetime:
    return moment(demo.last_business_day, time.fromisoformat(clock))


def _fund(demo: Demo, account: Account, amount: int, lots: dict[str, int]) -> None:
    at = _yesterday(demo, "09:00")
    deposit(account, Decimal(amount), actor=SYSTEM, at=at)
    fills = [
        FillEntry(account.pk, f"{account.number} {name}", name, n, demo.price(name), at)
        for name, n in lots.items()
    ]
    record_fills(fills, actor=SYSTEM, at=at)


def _spread_orders(demo: Demo) -> None:
    risk, near, far = demo.actor("risk"), demo.contract("TX"), demo.contract("TX", 2)
    for product in ("TX", "MTX"):
        PriceLimit(product=product, since=FOUNDED, rate=_DAILY_LIMIT).save_by(risk, demo.now)
    halt = spreads.halt_trading("TE", "示範：期交所公告暫停交易", actor=risk, at=_yesterday(demo, "09:10"))
    spreads.resume_trading(halt, actor=risk, at=_yesterday(demo, "09:25"))
    spreads.halt_trading("TF", "示範：期交所公告暫停交易，尚未恢復", actor=risk, at=demo.now)
    opened = moment(FOUNDED, time(8))
    trader = demo.open_account("示範價差客", at=opened)
    omnibus = demo.open_account("示範海外綜合帳戶", category=Category.PROFESSIONAL, omnibus=True, at=opened)
    _fund(demo, trader, 3_000_000, {near: 2})
    _fund(demo, omnibus, 5_000_000, {})
    is_open = session_at(load_products(demo.today)["TX"], load_calendar(), demo.now).is_open
    at = demo.now if is_open else _yesterday(demo, "10:00")
    limits = {name: limits_around(demo.price(name), _DAILY_LIMIT, Decimal(1)) for name in (near, far)}
    orders = (
        (trader, 2, 35, Flag.CLOSE),
        (trader, 1, -10, Flag.AUTO),
        (trader, 1, 9000, Flag.AUTO),
        (omnibus, -2, 40, Flag.AUTO),
        (omnibus, -2, 40, Flag.OPEN),
    )
    for number, (account, lots, price, flag) in enumerate(orders, 1):
        order = SpreadOrder(near, far, lots, Decimal(price), flag=flag)
        spreads.place_spread_order(account, f"S{number:04}", order, limits=limits, actor=risk, at=at)


def _replay(demo: Demo) -> None:
    """The handbook's Q13, then an implied order, and a trade in the last minute."""
    near, far = demo.contract("TX"), demo.contract("TX", 2)
    spread, reference = spread_name(near, far), Decimal(8000)
    months = dict.fromkeys((near, far), Month(reference, limits_around(reference, _DAILY_LIMIT, Decimal(1))))
    orders = (
        ("10:00:01", near, 1, 8010),
        ("10:00:02", far, -1, 8013),
        ("10:00:03", spread, -1, 4),
        ("10:00:04", spread, 1, 5),
        ("11:20:00", near, -3, 8012),
        ("11:21:00", far, 2, 8009),
        ("13:44:30", near, 2, 8012),
    )
    steps = [
        Step(_yesterday(demo, clock), Action.ORDER, f"A{number:04}", contract, lots, Decimal(price))
        for number, (clock, contract, lots, price) in enumerate(orders, 1)
    ]
    title = "示範：客戶質疑價差買單 A0004 的成交價"
    spreads.start_replay(title, steps[0].at, months, steps, actor=demo.actor("compliance"), at=demo.now)


def _market_making(demo: Demo, account: Account) -> None:
    officer, start = demo.actor("compliance"), add_months(demo.last_business_day.replace(day=1), -1)
    scheme = Scheme(
        product="TGF",
        since=FOUNDED,
        admits_bank=True,
        daily_hours=Decimal(4),
        max_width=Decimal(10),
        min_size=5,
        monthly_volume=200,
        trading_days=10,
        fee_per_lot=Decimal(10),
    )
    scheme.save_by(officer, demo.now)
    for volume, share in ((200, "0.3"), (1000, "0.5")):
        RebateTier(scheme=scheme, volume=volume, share=Decimal(share)).save_by(officer, demo.now)
    makers.register_maker(account, "TGF", "futures_dealer", starts_on=start, actor=officer, at=demo.now)
    days = business_days(start, demo.last_business_day, load_calendar())
    log = [line for day in days for line in _log(day, lapses=day == days[-1])]
    makers.record_log(account, log, actor=officer, at=demo.now)


def _log(day: date, lapses: bool) -> list[LogLine]:
    contract = f"TGF {listed_months(load_products(day)['TGF'], day, load_calendar())[0]}"
    lines = []
    for hour in range(9, 13):
        at, ask = moment(day, time(hour)), Decimal(9020 if lapses and hour == 11 else 9008)
        lines += [
            LogLine(at, Happening.QUOTE, contract, Decimal(9000), ask, 20, 20),
            LogLine(at + timedelta(minutes=7), Happening.REQUEST, contract),
            LogLine(
                at + timedelta(minutes=8), Happening.TRADE, contract, lots=(4 + day.day % 5) * (-1) ** hour
            ),
        ]
    return lines


def _reconciliations(demo: Demo, own: Account, maker: Account) -> None:
    risk, day, contract = demo.actor("risk"), demo.last_business_day, demo.contract("TX")
    named = [
        *stated_figures(own.number, contract, short=60),
        *stated_figures(maker.number, contract, short=25),
    ]
    for checkpoint, wrong in (
        (Checkpoint.AT_0930, None),
        (Checkpoint.AT_1100, own),
        (Checkpoint.AT_1230, maker),
    ):
        theirs = [
            replace(figure, value=(figure.value or Decimal(0)) + 2)
            if wrong and (figure.account, figure.contract) == (wrong.number, contract)
            else figure
            for figure in our_figures(day, checkpoint, named, False, demo.now)
        ]
        reconcile_book(day, checkpoint, "exchange", theirs, whole_book=False, actor=risk, at=demo.now)
    before, first = load_calendar().before(day), Checkpoint.AT_0930
    whole = list(our_figures(before, first, [], True, demo.now))
    reconcile_book(before, first, "back_office", whole, whole_book=True, actor=risk, at=demo.now)
    explained = list(open_breaks().filter(account=own).values_list("pk", flat=True))
    resolve_breaks(explained, "示範：兩口錯帳已向期交所申報更正", actor=risk, at=demo.now)


def _clearing(demo: Demo) -> None:
    risk = demo.actor("risk")
    stated = {"TWD": (820_000_000, 510_000_000), "USD": (450_000, 120_000), "JPY": (9_000_000, 6_500_000)}
    funds = {currency: Funds(*map(Decimal, figures)) for currency, figures in stated.items()}
    clearing.record_funds(funds, actor=risk, at=demo.now)
    listed = {demo.contract(code, place) for code in ("TX", "MTX") for place in range(3)}
    totals = {**dict.fromkeys(listed | held_contracts(), 48_000), demo.contract("MTX", 2): 1900}
    clearing.record_open_interest(demo.last_business_day, totals, actor=risk, at=demo.now)
    clearing.withdraw_funds("USD", Decimal(50_000), actor=risk, at=demo.now)
    clearing.withdraw_funds("JPY", Decimal(3_000_000), actor=risk, at=demo.now)
    clearing.calculate_levels(
        "XEF", price=Decimal("1.0851"), risk_coefficient=Decimal("0.03"), actor=risk, at=demo.now
    )
    clearing.check_member(actor=risk, at=demo.now)
