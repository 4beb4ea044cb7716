"""The fall of April 2025.

TX 202504's prices are from the Taiwan Futures Exchange's daily reports. The traders, the margins,
the options' premiums and the time of each low and high are made up.
"""

from collections.abc import Callable
from datetime import date, datetime, time
from functools import partial

from accounts.models import Account
from accounts.services import EntitlementEntry
from compliance.calls.models import MarginCall
from compliance.deficits.models import Deficit
from compliance.deficits.services import report_default
from compliance.demo import exchange
from compliance.demo.context import Demo
from compliance.demo.trading import close_out, pay_in, trade
from compliance.notices.queries import letters_to_post
from compliance.notices.services import post_letters
from compliance.scenarios.clock import Clock
from rules.engine.calendar import local_date, moment
from rules.foundation.actors import SYSTEM
from rules.market.services import record_settlements

TX, MTX, PUT = "TX 202504", "MTX 202504", "TXO 202504 20000 P"
_TRADES = {
    1: {"08:45": 21000, "13:44": 21181},
    2: {"08:45": 21273, "13:44": 21304, "23:00": 20859},
    7: {"08:45": 19167, "15:00": 17768},  # locked at the lower limit all day
    8: {"08:45": 18596, "11:30": 18004, "13:44": 18190},
    9: {"08:45": 17846, "10:00": 18286, "13:00": 17139, "13:44": 17204},
    10: {"08:45": 18902},  # locked at the upper limit
    11: {"08:45": 18560, "13:44": 19524},
}
_SETTLEMENTS = {1: 21187, 2: 21296, 7: 19167, 8: 18169, 9: 17184, 10: 18902, 11: 19543}
_FALL_BEGAN, _CALM, _PANIC = date(2025, 4, 7), 0.2, 0.5
Step = tuple[datetime, Callable[[datetime], object]]


def play(demo: Demo) -> None:
    start = _at(1, "08:00")
    steps: list[Step] = [
        (_at(day, clock), partial(_print, index))
        for day, trades in _TRADES.items()
        for clock, index in trades.items()
    ]
    steps += [(_at(day, "13:45"), partial(_settle, index)) for day, index in _SETTLEMENTS.items()]
    steps += [(_at(day, "16:00"), partial(_post_letters, demo)) for day in _SETTLEMENTS if day >= 7]
    steps += _traders(demo, start)
    clock = Clock(start)
    for at, step in sorted(steps, key=lambda pair: pair[0]):
        with clock.step(at):
            step(at)
    clock.run_until(_at(11, "17:00"))


def _traders(demo: Demo, start: datetime) -> list[Step]:
    def trader(name: str, cash: int, **fields: object) -> Account:
        account = demo.open_account(name, at=start, **fields)
        pay_in(account, cash, start)
        return account

    liquidated = trader("示範趙斷頭", 1_000_000, introducer_id=demo.introducer.pk)
    defaulter = trader("示範錢違約", 1_000_000)
    payer = trader("示範孫補繳", 1_150_000)
    silent = trader("示範馮未補", 1_000_000)
    put_seller = trader("示範陳賣權", 420_000)
    bear = trader("示範褚追空", 330_000)
    entitlements = [EntitlementEntry("checklist"), EntitlementEntry("day_trade")]
    day_trader = trader("示範衛忘平", 400_000, entitlements=entitlements)
    buying = {
        liquidated: {TX: 2},
        defaulter: {TX: 3},
        payer: {TX: 2},
        silent: {MTX: 5},
        put_seller: {PUT: -6},
    }
    return [
        *((_at(1, "08:45"), partial(trade, account, lots)) for account, lots in buying.items()),
        (_at(8, "08:30"), partial(_pay_calls, payer)),
        (_at(8, "08:45"), partial(trade, day_trader, {MTX: 4}, day_trade=True)),
        (_at(9, "08:30"), partial(_pay_calls, payer)),
        (_at(9, "13:44"), partial(trade, bear, {TX: -1})),
        (_at(10, "08:30"), partial(_pay_calls, payer)),
        (_at(11, "08:45"), partial(_pay_deficit, bear)),
        (_at(11, "08:45"), partial(_report_defaults, demo)),
        *((_at(11, "13:44"), partial(close_out, account)) for account in buying),
    ]


def _at(day: int, clock: str) -> datetime:
    return moment(date(2025, 4, day), time.fromisoformat(clock))


def _print(index: int, at: datetime) -> None:
    day = local_date(at)
    exchange.publish(exchange.prices_at((TX, MTX, PUT), index, day, _volatility(day)), index, at)


def _settle(index: int, at: datetime) -> None:
    day = local_date(at)
    prices = exchange.prices_at((TX, MTX, PUT), index, day, _volatility(day))
    record_settlements(day, prices, actor=SYSTEM, at=at)


def _volatility(day: date) -> float:
    return _PANIC if day >= _FALL_BEGAN else _CALM


def _pay_calls(account: Account, at: datetime) -> None:
    for call in MarginCall.objects.filter(account=account, status=MarginCall.Status.OPEN):
        pay_in(account, call.amount, at)


def _pay_deficit(account: Account, at: datetime) -> None:
    pay_in(account, Deficit.objects.get(account=account).amount, at)


def _post_letters(demo: Demo, at: datetime) -> None:
    if letters := list(letters_to_post()):
        post_letters(letters, "示範：掛號寄出", actor=demo.actor("risk"), at=at)


def _report_defaults(demo: Demo, at: datetime) -> None:
    for deficit in Deficit.objects.filter(status=Deficit.Status.DEFAULT_DUE):
        report_default(deficit, "示範：已向期交所申報", actor=demo.actor("compliance"), at=at)
