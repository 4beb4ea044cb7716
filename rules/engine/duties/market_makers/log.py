"""A market maker's log, and how long each of its quotes stood."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from enum import StrEnum

from rules.engine.errors import InvalidInput
from rules.engine.text import N_


class Happening(StrEnum):
    QUOTE = "quote"  # replaces the quote before it in the same contract
    CANCEL = "cancel"
    REQUEST = "request"  # 詢價
    TRADE = "trade"


@dataclass(frozen=True, slots=True)
class LogLine:
    at: datetime
    event: Happening
    contract: str
    bid: Decimal | None = None
    ask: Decimal | None = None
    bid_lots: int = 0
    ask_lots: int = 0
    lots: int = 0  # of a trade; negative when the maker sold

    def __post_init__(self) -> None:
        if self.event is Happening.TRADE and not self.lots:
            raise InvalidInput("invalid_log", N_("A trade needs its lots."), field="lots")
        if self.event is not Happening.QUOTE:
            return
        for name, price, lots in (("bid", self.bid, self.bid_lots), ("ask", self.ask, self.ask_lots)):
            if lots < 0 or (price is None) != (lots == 0):
                message = N_("Each side of a quote needs both a price and lots above zero, or neither.")
                raise InvalidInput("invalid_log", message, field=name)
        if self.bid is None and self.ask is None:
            raise InvalidInput("invalid_log", N_("A quote needs a bid or an ask."), field="bid")
        if self.width is not None and self.width <= 0:
            raise InvalidInput("invalid_log", N_("The ask must be above the bid."), field="ask")

    @property
    def width(self) -> Decimal | None:
        return None if self.bid is None or self.ask is None else self.ask - self.bid


@dataclass(slots=True)
class Stand:
    """The time for which one quote stood."""

    quote: LogLine
    since: datetime
    until: datetime
    bid_lots: int
    ask_lots: int
    withdrawn: bool = False  # ended by the maker, not by a trade or the close


def stands(log: Iterable[LogLine], opens: datetime, closes: datetime, min_size: int) -> list[Stand]:
    """A quote stands until it is replaced or cancelled, trades take it below the size, or the close."""
    found: list[Stand] = []
    standing: dict[str, Stand] = {}
    for line in log:
        if line.at >= closes or line.event is Happening.REQUEST:
            continue
        if stand := standing.get(line.contract):
            if line.event is Happening.TRADE:
                stand.bid_lots -= max(line.lots, 0)
                stand.ask_lots -= max(-line.lots, 0)
                if min(stand.bid_lots, stand.ask_lots) >= min_size:
                    continue
            stand.until, stand.withdrawn = line.at, line.event is not Happening.TRADE
            del standing[line.contract]
        if line.event is Happening.QUOTE:
            standing[line.contract] = Stand(line, max(line.at, opens), closes, line.bid_lots, line.ask_lots)
            found.append(standing[line.contract])
    return [stand for stand in found if stand.until > opens or stand.quote.at >= opens]
