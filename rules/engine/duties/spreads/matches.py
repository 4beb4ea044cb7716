"""Finds the one match that an order should make next: by price, then time (Q13)."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

from rules.engine.duties.spreads.books import BUY, SELL, Books, Entry, Interest
from rules.engine.duties.spreads.pricing import leg_prices


class Way(StrEnum):
    OUTRIGHT = "outright"
    IMPLIED = "implied"  # an outright order against an implied one
    TWO_OUTRIGHTS = "two_outrights"
    SPREAD = "spread"  # two spread orders
    AUCTION = "auction"


class Deal(NamedTuple):
    """One buyer and one seller in one month."""

    contract: str
    price: Decimal
    buyer: Entry
    seller: Entry


class Match(NamedTuple):
    """Deals that happen together, for the same lots, or not at all."""

    way: Way
    deals: list[Deal]

    @property
    def entries(self) -> set[Entry]:
        return {entry for deal in self.deals for entry in (deal.buyer, deal.seller)}


def next_match(taker: Entry, books: Books, last: Mapping[str, Decimal | None]) -> Match | None:
    choices = _for_spread(taker, books, last) if taker.legs[1] else _for_outright(taker, books)
    best = min(choices, key=lambda choice: choice[0], default=None)
    return best[1] if best else None


Choice = tuple[tuple[Decimal | int, ...], Match]


def _for_outright(taker: Entry, books: Books) -> Iterator[Choice]:
    contract, side = taker.legs[0], taker.side
    for interest in books.outright(contract, -side) + books.implied(contract, -side):
        if taker.accepts(interest.price):
            way = Way.IMPLIED if interest.base else Way.OUTRIGHT
            rank = (side * interest.unheld_price, interest.number, interest.order.number)
            yield rank, Match(way, _take(taker, side, interest))


def _for_spread(taker: Entry, books: Books, last: Mapping[str, Decimal | None]) -> Iterator[Choice]:
    (near, far), side = taker.legs, taker.side
    maker = books.best(taker.legs, -side)
    if maker and taker.accepts(maker.limit):
        near_price, far_price = leg_prices(
            maker.limit,
            books.months[near].limits,
            books.months[far].limits,
            near_last=last[near],
            far_last=last[far],
            near_reference=books.months[near].reference,
        )
        deals = [_deal(near, near_price, taker, -side, maker), _deal(far, far_price, taker, side, maker)]
        yield (side * maker.limit, side * maker.limit, maker.number), Match(Way.SPREAD, deals)
    for in_near, in_far in _leg_pairs(taker, books):
        price = in_far.price - in_near.price
        if taker.accepts(price):
            unheld = in_far.unheld_price - in_near.unheld_price
            ages = sorted((in_near.number, in_far.number), reverse=True)
            rank: tuple[Decimal | int, ...] = (side * price, side * unheld, *ages)
            yield rank, Match(Way.TWO_OUTRIGHTS, _take(taker, -side, in_near) + _take(taker, side, in_far))


def _leg_pairs(taker: Entry, books: Books) -> list[tuple[Interest, Interest]]:
    """Counterparts in both months, at least one of them real (Q16)."""
    (near, far), side = taker.legs, taker.side
    real_near, real_far = books.outright(near, side), books.outright(far, -side)

    def implied(contract: str, wanted: int) -> list[Interest]:
        return [each for each in books.implied(contract, wanted) if each.order.legs != taker.legs]

    pairs = [(one, other) for one in real_near for other in real_far + implied(far, -side)]
    return pairs + [(one, other) for other in real_far for one in implied(near, side)]


def _take(taker: Entry, side: int, interest: Interest) -> list[Deal]:
    deals = [_deal(interest.contract, interest.price, taker, side, interest.order)]
    if base := interest.base:
        deals.append(_deal(base.legs[0], base.limit, base, base.side, interest.order))
    return deals


def _deal(contract: str, price: Decimal, one: Entry, side: int, other: Entry) -> Deal:
    return Deal(contract, price, one, other) if side == BUY else Deal(contract, price, other, one)


def auction_price(contract: str, books: Books, previous: Decimal) -> Decimal | None:
    """The price that trades most and leaves no better order unfilled, nearest the previous price."""
    bids, offers = (list(books.waiting((contract, ""), side)) for side in (BUY, SELL))

    def merit(price: Decimal) -> tuple[int, int, Decimal, Decimal]:
        willing = [[entry for entry in side if entry.accepts(price)] for side in (bids, offers)]
        volume = min(sum(entry.left for entry in side) for side in willing)
        better = max(sum(entry.left for entry in side if entry.limit != price) for side in willing)
        return volume, min(volume - better, 0), -abs(price - previous), price

    prices = {previous} | {entry.limit for entry in bids + offers if entry.limit.is_finite()}
    volume, *_, price = max(merit(price) for price in prices)
    return price if volume else None
