"""The reference matcher: plays a sequence of orders as the exchange's rules say that it should go."""

from datetime import datetime, timedelta
from decimal import Decimal
from typing import NamedTuple

from rules.engine.duties.spreads.books import BUY, SELL, Books, Entry
from rules.engine.duties.spreads.matches import Deal, Match, Way, auction_price, next_match
from rules.engine.duties.spreads.pricing import Condition, parse_legs, price_checks, spread_limits
from rules.engine.duties.spreads.sequence import Action, OrderSequence, Step

PRE_OPEN = timedelta(minutes=15)


class Trade(NamedTuple):
    at: datetime
    step: int  # the step that brought it about, from 1
    lots: int
    match: Match


class Matcher:
    def __init__(self, sequence: OrderSequence) -> None:
        self.sequence = sequence
        self.books = Books(sequence.months)
        self.last = {contract: month.last for contract, month in sequence.months.items()}
        self.entries: dict[str, Entry] = {}
        self.trades: list[Trade] = []
        self.rejected: dict[str, str] = {}  # the reason, by order
        self.cancelled: dict[str, str] = {}
        self.opened = False
        self.halted = False
        self.played = 0
        self.now = sequence.opens

    def play(self, step: Step) -> None:
        if step.at >= self.sequence.opens:
            self.open()
        self.played += 1
        self.now = step.at
        if step.action is Action.ORDER:
            self._place(step)
        elif step.at >= self.sequence.closes:
            return
        elif step.action is Action.CANCEL:
            self._cancel(self.entries[step.id], "by_trader")
        elif step.action is Action.HALT:
            self._halt()
        elif self.halted:
            self.halted = False
            self._auction()
        self.books.sweep()

    def open(self) -> None:
        if not self.opened:
            self.opened, self.now = True, self.sequence.opens
            self._auction()

    @property
    def continuous(self) -> bool:
        return self.opened and not self.halted

    def _place(self, step: Step) -> None:
        side = BUY if step.lots > 0 else SELL
        limit = side * Decimal("Infinity") if step.price is None else step.price
        entry = Entry(step, self.played, parse_legs(step.contract), side, limit, abs(step.lots))
        self.entries[step.id] = entry
        if reason := self._refusal(entry):
            self.rejected[step.id], entry.left = reason, 0
        elif not self.continuous:
            self.books.add(entry)
        else:
            self._trade(entry)
            if step.condition is not Condition.ROD:
                self._cancel(entry, "not_filled_at_once")
            elif entry.left:
                self.books.add(entry)
            self._trade_waiting_spreads()

    def _refusal(self, entry: Entry) -> str:
        step, (near, far) = entry.step, entry.legs
        if not self.sequence.opens - PRE_OPEN <= step.at < self.sequence.closes:
            return "outside_session"
        if not self.continuous and (far or step.condition is Condition.FOK):
            return "call_auction"
        limits = self.sequence.months[near].limits
        if far:
            limits = spread_limits(limits, self.sequence.months[far].limits)
        checks = price_checks(step.price, step.condition, limits, self.sequence.tick)
        return next((check.rule for check in checks if not check.passed), "")

    def _trade(self, taker: Entry) -> None:
        first, last = len(self.trades), dict(self.last)
        while taker.left and (match := next_match(taker, self.books, self.last)):
            self._execute(match)
        if taker.left and taker.step.condition is Condition.FOK:
            for trade in self.trades[first:]:
                for entry in trade.match.entries:
                    entry.left += trade.lots
            del self.trades[first:]
            self.last = last

    def _trade_waiting_spreads(self) -> None:
        """A new order may complete a waiting spread whose other month is implied by a second spread."""
        while len(spreads := self.books.best_spreads()) > 1:
            youngest_first = sorted(spreads, key=lambda spread: -spread.number)
            matches = (next_match(spread, self.books, self.last) for spread in youngest_first)
            if (match := next(filter(None, matches), None)) is None:
                return
            self._execute(match)

    def _execute(self, match: Match) -> None:
        entries = match.entries
        lots = min(entry.left for entry in entries)
        for entry in entries:
            entry.left -= lots
        self.trades.append(Trade(self.now, self.played, lots, match))
        # Between two spreads the leg prices are only for reference (Q17), not prices of their months.
        if match.way is not Way.SPREAD:
            self.last.update({deal.contract: deal.price for deal in match.deals})

    def _cancel(self, entry: Entry, reason: str) -> None:
        if entry.left:
            self.cancelled[entry.step.id], entry.left = reason, 0

    def _halt(self) -> None:
        self.halted = True
        for (legs, _), queue in self.books.queues.items():
            for entry in queue if legs[1] else ():
                self._cancel(entry, "halt")

    def _auction(self) -> None:
        if not self.continuous:
            return
        for contract, month in sorted(self.sequence.months.items()):
            legs, last = (contract, ""), self.last[contract]
            price = auction_price(contract, self.books, month.reference if last is None else last)
            while price is not None:
                bid, offer = self.books.best(legs, BUY), self.books.best(legs, SELL)
                if not (bid and offer and bid.accepts(price) and offer.accepts(price)):
                    break
                self._execute(Match(Way.AUCTION, [Deal(contract, price, bid, offer)]))
            for entry in [*self.books.waiting(legs, BUY), *self.books.waiting(legs, SELL)]:
                if entry.step.condition is not Condition.ROD:
                    self._cancel(entry, "not_filled_at_once")
