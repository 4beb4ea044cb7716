"""New orders' margin and premiums against a clearing member's excess margin (委託量控管)."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal

from rules.engine.account import ZERO
from rules.engine.duties.clearing.funds import CITATION, Funds
from rules.engine.margin.lots import day_trade_margin, is_day_tradable, lot_margin
from rules.engine.market import Market
from rules.engine.marks import Instrument, board_for
from rules.engine.text import N_
from rules.engine.thresholds import Thresholds
from rules.engine.verdicts import Verdict, at_most

_TITLES = {
    "TWD": N_("New orders against excess margin in TWD"),
    "USD": N_("New orders against excess margin in USD"),
    "CNY": N_("New orders against excess margin in CNY"),
    "JPY": N_("New orders against excess margin in JPY"),
}


@dataclass(frozen=True, slots=True)
class MemberOrder:
    contract: str
    lots: int
    price: Decimal | None = None
    day_trade: bool = False
    closing: bool = False


@dataclass(frozen=True, slots=True)
class MemberOrdersQuestion:
    at: datetime
    market: Market
    thresholds: Thresholds
    funds: Mapping[str, Funds]
    orders: tuple[MemberOrder, ...]


def check_member_orders(q: MemberOrdersQuestion) -> Verdict:
    # Each currency stands alone, so nothing is converted and no rate is needed.
    at_par = {product.currency: Decimal(1) for product in q.market.products.values()}
    board = board_for(replace(q.market, fx=at_par), q.at)
    needs: defaultdict[str, Decimal] = defaultdict(Decimal)
    for order in q.orders:
        instrument = board[order.contract]
        needs[instrument.product.currency] += _need(instrument, order, q.thresholds) * abs(order.lots)
    excess = {currency: q.funds.get(currency, Funds()).excess for currency in sorted({*q.funds, *needs})}
    checks = tuple(
        at_most(f"over_excess_{currency.lower()}", _TITLES[currency], need, excess[currency], CITATION)
        for currency, need in sorted(needs.items())
        if need
    )
    rows = [
        {"currency": currency, "order_margin": needs[currency], "excess_margin": amount}
        for currency, amount in excess.items()
    ]
    code = next((check.rule for check in checks if not check.passed), None)
    return Verdict("rejected" if code else "accepted", {"currencies": rows, "refusal_code": code}, checks)


def _need(instrument: Instrument, order: MemberOrder, thresholds: Thresholds) -> Decimal:
    """Of one lot. A premium to be received offsets its own order's margin, and no other's."""
    price = instrument.mark if order.price is None else order.price
    is_option = instrument.product.is_option
    if order.closing and not (is_option and order.lots > 0):
        return ZERO
    if not is_option:
        margin = lot_margin(instrument, "clearing", price, ZERO, thresholds)
        return (
            day_trade_margin(margin, thresholds)
            if order.day_trade and is_day_tradable(instrument)
            else margin
        )
    if price is None:
        raise instrument.no_price()
    premium = price * instrument.point_value
    return (
        premium if order.lots > 0 else lot_margin(instrument, "clearing", price, ZERO, thresholds) - premium
    )
