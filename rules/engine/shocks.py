"""Markets that have not happened: the next open, and moves in price and volatility with options repriced."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import datetime, time
from decimal import Decimal

from rules.engine.account import ZERO, AccountQuestion
from rules.engine.black76 import OptionModel, model_of, rounded
from rules.engine.calendar import ONE_DAY, Calendar, local_date, moment
from rules.engine.listing import listed_months
from rules.engine.market import Market, Quote
from rules.engine.marks import Board, Instrument, board_for
from rules.engine.products import Family, Product
from rules.engine.sessions import Phase, session_at, trading_day

# Every product is in its regular session between these times.
ALL_OPEN, FIRST_CLOSE = time(8, 45), time(13, 45)
_PRICE_STEP = Decimal("1e-6")
_PREMIUM_DECIMALS = 2


@dataclass(frozen=True, slots=True)
class Shock:
    name: str = ""
    price_move: Decimal = ZERO  # a share of the price: -0.1 is a fall of 10%
    volatility_move: Decimal = ZERO  # added to implied volatility: 0.1 takes 20% to 30%
    families: tuple[Family, ...] = ()  # none means all
    underlying: str = ""  # only this future, with its minis and options
    warns: bool = False  # traders whom it puts at high risk are warned

    def reaches(self, product: Product) -> bool:
        in_family = not self.families or product.family in self.families
        return in_family and self.underlying in ("", product.underlying)

    def moved(self, price: Decimal) -> Decimal:
        return (price + abs(price) * self.price_move).quantize(_PRICE_STEP)


def next_regular_moment(calendar: Calendar, at: datetime) -> datetime:
    """`at` itself if every product is in its regular session, or else the next time that they all are."""
    day = local_date(at)
    day = calendar.on_or_after(day if at < moment(day, FIRST_CLOSE) else day + ONE_DAY)
    return max(at, moment(day, ALL_OPEN))


def front_month(future: Product, calendar: Calendar, at: datetime) -> str:
    return f"{future.code} {listed_months(future, trading_day(future, calendar, at), calendar)[0]}"


def overnight_references(products: Mapping[str, Product], calendar: Calendar, at: datetime) -> list[str]:
    """The futures whose prices `in_regular_session` needs beside those of the contracts held."""
    codes = {product.underlying_future for product in products.values() if product.night is not None}
    return [front_month(products[code], calendar, at) for code in sorted(codes & products.keys())]


def in_regular_session(q: AccountQuestion) -> AccountQuestion:
    """The same account if the market opened at its latest prices, those of the night included."""
    at = next_regular_moment(q.market.calendar, q.at)
    if at == q.at:
        return q
    derived = board_for(q.market, q.at).derived
    if at not in derived:
        derived[at] = _reopened(q.market, q.at)
    return AccountQuestion(at, q.account, derived[at], q.thresholds)


def under_shock(q: AccountQuestion, shock: Shock) -> AccountQuestion:
    """Last prices and spot prices move; settlement prices stay."""
    board = board_for(q.market, q.at)
    market = board.derived.get(shock)
    if market is None:
        terms = dict(q.market.terms)
        for code, known in terms.items():
            product = q.market.products.get(code)
            if known.spot is not None and product is not None and shock.reaches(product):
                terms[code] = replace(known, spot=shock.moved(known.spot))
        market = board.derived[shock] = replace(q.market, terms=terms, quotes=_ShockedQuotes(board, shock))
    return AccountQuestion(q.at, q.account, market, q.thresholds)


def _reopened(market: Market, at: datetime) -> Market:
    quotes = {
        name: replace(quote, last=quote.settlement) if quote.last is None else quote
        for name, quote in market.quotes.items()
    }
    terms = dict(market.terms)
    for code, known in terms.items():
        product = market.products.get(code)
        if product is None or not product.is_option:
            continue
        phase = session_at(product, market.calendar, at).phase
        spot = known.spot if phase is Phase.REGULAR or known.spot_close is None else known.spot_close
        if spot is not None and phase in (Phase.NIGHT, Phase.AFTER_NIGHT):
            spot += _overnight_move(market, product, at)
        terms[code] = replace(known, spot=spot)
    return replace(market, terms=terms, quotes=quotes)


def _overnight_move(market: Market, option: Product, at: datetime) -> Decimal:
    """The underlying does not trade at night, so it is taken to have followed its front future."""
    future = market.products.get(option.underlying_future)
    quote = None if future is None else market.quotes.get(front_month(future, market.calendar, at))
    if quote is None or quote.last is None:
        return ZERO
    day_end = quote.settlement if quote.settled else quote.close
    return ZERO if day_end is None else quote.last - day_end


class _ShockedQuotes(Mapping[str, Quote]):
    """Priced when asked for, so that an option that cannot be repriced stops only those who hold it."""

    def __init__(self, board: Board, shock: Shock) -> None:
        self._board, self._shock = board, shock
        self._priced: dict[str, Quote] = {}

    def __getitem__(self, name: str) -> Quote:
        quote = self._priced.get(name)
        if quote is None:
            quote = self._board.market.quotes[name]
            if quote.last is not None and self._shock.reaches((instrument := self._board[name]).product):
                quote = replace(quote, last=_shocked_price(instrument, quote.last, self._shock))
            self._priced[name] = quote
        return quote

    def __iter__(self) -> Iterator[str]:
        return iter(self._board.market.quotes)

    def __len__(self) -> int:
        return len(self._board.market.quotes)


def _shocked_price(instrument: Instrument, last: Decimal, shock: Shock) -> Decimal:
    """An option moves by as much as its model does, so that a shock of nothing changes nothing."""
    if not instrument.product.is_option:
        return shock.moved(last)
    model: OptionModel | None = instrument.margins.get(OptionModel)
    if model is None:
        model = instrument.margins[OptionModel] = model_of(instrument, last)
    after = model.price(abs(model.forward) * float(shock.price_move), float(shock.volatility_move))
    decimals = max(_PREMIUM_DECIMALS, -(instrument.product.tick or Decimal("0.0001")).adjusted())
    return max(last + rounded(after - model.price(), decimals), ZERO)
