"""What should have come of a sequence of orders: trades, each order's fate, the books, the settlement."""

from collections import defaultdict
from datetime import timedelta
from decimal import ROUND_HALF_UP, Decimal
from typing import Any

from rules.engine.duties.rounding import to_step
from rules.engine.duties.spreads.books import BUY, SELL, Books, Entry, Legs
from rules.engine.duties.spreads.matcher import Matcher, Trade
from rules.engine.duties.spreads.matches import Way
from rules.engine.duties.spreads.pricing import delivery_order, spread_name, spreads_between
from rules.engine.duties.spreads.sequence import OrderSequence, require_playable
from rules.engine.verdicts import Verdict

SETTLEMENT_WINDOW = timedelta(minutes=1)
_FINEST_PRICE = Decimal("0.000001")

Record = dict[str, Any]


def replay_orders(sequence: OrderSequence) -> Verdict:
    return replay_until(sequence, len(sequence.steps))


def replay_until(sequence: OrderSequence, steps: int) -> Verdict:
    """The market as it stood after the first `steps` steps."""
    require_playable(sequence)
    matcher = Matcher(sequence)
    for step in sequence.steps[:steps]:
        matcher.play(step)
    if steps >= len(sequence.steps):
        matcher.open()
    months = sorted(sequence.months, key=delivery_order)
    fills = _fills(matcher.trades)
    figures = {
        "trades": [
            record for number, each in enumerate(matcher.trades, 1) for record in _deals(number, each)
        ],
        "orders": [_fate(entry, fills[entry], matcher) for entry in matcher.entries.values()],
        "books": {month: _display(matcher.books, (month, "")) for month in months}
        | {spread_name(*legs): _display(matcher.books, legs) for legs in spreads_between(months)},
        "settlement_prices": {month: _settlement(month, matcher.trades, sequence) for month in months},
    }
    return Verdict("traded" if matcher.trades else "no_trades", figures)


def _deals(number: int, trade: Trade) -> list[Record]:
    return [
        {
            "match": number,
            "step": trade.step,
            "at": trade.at,
            "way": trade.match.way,
            "contract": deal.contract,
            "price": deal.price,
            "lots": trade.lots,
            "buyer": deal.buyer.step.id,
            "seller": deal.seller.step.id,
        }
        for deal in trade.match.deals
    ]


def _fills(trades: list[Trade]) -> defaultdict[Entry, list[Record]]:
    fills: defaultdict[Entry, list[Record]] = defaultdict(list)
    for trade in trades:
        for entry in trade.match.entries:
            near, far = entry.legs
            prices = {d.contract: d.price for d in trade.match.deals if entry in (d.buyer, d.seller)}
            fill: Record = {"lots": trade.lots, "price": prices[near]}
            if far:
                fill |= {"price": prices[far] - prices[near], "near": prices[near], "far": prices[far]}
            fills[entry].append(fill)
    return fills


def _fate(entry: Entry, fills: list[Record], matcher: Matcher) -> Record:
    order = entry.step.id
    if order in matcher.rejected:
        status, reason = "rejected", matcher.rejected[order]
    elif order in matcher.cancelled:
        status, reason = "cancelled", matcher.cancelled[order]
    else:
        status, reason = "working" if entry.left else "filled", None
    filled = sum(fill["lots"] for fill in fills)
    return {"id": order, "status": status, "reason": reason, "filled": filled, "fills": fills}


def _display(books: Books, legs: Legs) -> Record:
    shown: Record = {}
    for name, side in (("bid", BUY), ("offer", SELL)):
        shown[f"{name}s"] = [level._asdict() for level in books.levels(legs, side)]
        if not legs[1]:
            implied = books.implied_level(legs[0], side)
            shown[f"implied_{name}"] = implied._asdict() if implied else None
    return shown


def _settlement(month: str, trades: list[Trade], sequence: OrderSequence) -> Decimal | None:
    """The last minute's volume-weighted average (Q27), to the nearest tick."""
    prints = [
        (deal.price, trade.lots)
        for trade in trades
        if trade.at >= sequence.closes - SETTLEMENT_WINDOW and trade.match.way is not Way.SPREAD
        for deal in trade.match.deals
        if deal.contract == month
    ]
    if not prints:
        return None
    average = sum((price * lots for price, lots in prints), Decimal(0)) / sum(lots for _, lots in prints)
    return to_step(average, sequence.tick or _FINEST_PRICE, ROUND_HALF_UP)
