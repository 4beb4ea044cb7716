"""The market of the replayed day: its calendar and prices, with today's products, margins and rates."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import date, datetime, timedelta
from decimal import Decimal

from compliance.imports.replay.tape import Tape, stamp_of
from rules.engine.calendar import Calendar
from rules.engine.contracts import parse_contract, product_of
from rules.engine.market import Market, Quote
from rules.engine.products import Product, ProductTerms
from rules.engine.sessions import Phase, Session, regular_close, session_at

_BELL = timedelta(seconds=1, microseconds=-1)  # the closing trades bear the closing second


class Stage:
    def __init__(
        self,
        tape: Tape,
        day: date,
        calendar: Calendar,
        settled_before: Mapping[str, Decimal],
        settled_on_the_day: Mapping[str, Decimal],
    ) -> None:
        self.tape, self.day, self.calendar = tape, day, calendar
        self._before, self._on_the_day = settled_before, settled_on_the_day
        self._sessions: dict[str, list[Session]] = defaultdict(list)
        futures = (name for name in tape.tracks if parse_contract(name).month.isdigit())
        self._nearest = {product_of(name): name for name in sorted(futures, reverse=True)}

    def session(self, product: Product, at: datetime) -> Session:
        known = self._sessions[product.code]
        for session in known:
            if session.since <= at < session.until:
                return session
        known.append(session_at(product, self.calendar, at))
        return known[-1]

    def spot_future(self, product: Product) -> str | None:
        """A tick file has no index, so an option's underlying follows the nearest future."""
        return self._nearest.get(product.underlying_future)

    def market(self, today: Market, contracts: Collection[str], at: datetime) -> Market:
        quotes, terms = {}, dict(today.terms)
        for contract in contracts:
            product = today.product(product_of(contract))
            quotes[contract] = self._quote(contract, product, at, today.quotes.get(contract, Quote()))
            if future := self.spot_future(product):
                spot = self._quote(future, product, at, Quote())
                own = terms.get(product.code, ProductTerms())
                terms[product.code] = replace(own, spot=spot.last, spot_close=spot.settlement)
        return replace(today, calendar=self.calendar, terms=terms, quotes=quotes)

    def _quote(self, contract: str, product: Product, at: datetime, latest: Quote) -> Quote:
        track = self.tape.tracks.get(contract)
        stand_in = track.prices[0] if track else latest.settlement if latest.last is None else latest.last
        previous = self._before.get(contract, stand_in)
        session = self.session(product, at)
        is_over = session.day == self.day and session.phase is not Phase.REGULAR
        if is_over:
            at = regular_close(product, self.day) + _BELL
        traded = track.price_at(stamp_of(at)) if track else None
        last = previous if traded is None else traded
        return Quote(last, self._on_the_day.get(contract, last) if is_over else previous)
