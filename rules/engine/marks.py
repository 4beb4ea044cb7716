"""The prices at which a contract is valued, by the phase that its product is in."""

from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from rules.engine.calendar import TAIPEI
from rules.engine.contracts import Contract, parse_contract
from rules.engine.errors import InvalidInput, MissingData
from rules.engine.listing import has_ended
from rules.engine.market import Market, Quote
from rules.engine.products import Product, ProductTerms
from rules.engine.sessions import Phase, Session, is_actionable, session_at, trading_day
from rules.engine.text import N_

_NO_QUOTE = Quote()
_NO_TERMS = ProductTerms()
_LONG_AGO = datetime(1998, 1, 1, tzinfo=TAIPEI)


@dataclass(slots=True)
class Instrument:
    """A contract at one instant, with all that is the same for every account that holds it."""

    contract: Contract
    product: Product
    terms: ProductTerms
    quote: Quote
    market: Market
    session: Session
    trading_day: date
    at_settlement: bool  # for the close: settlement prices, whatever the phase
    rate: Decimal  # TWD per unit of the product's currency
    point_value: Decimal  # TWD per point and lot
    mark: Decimal | None = None  # glossary items 9, 12, 13, 28, 29
    risk_mark: Decimal | None = None  # items 22, 24-26
    mark_is_settlement: bool = False
    risk_is_frozen: bool = False  # exempt, at night: the risk mark stays where the day ended
    counts_gain: bool = True  # item 17
    margins: dict[Any, Any] = field(default_factory=dict)  # of one lot, by surcharge
    at: datetime = _LONG_AGO
    _ended: bool | None = None
    _actionable: dict[bool, bool] = field(default_factory=dict, init=False)

    def prices(self) -> tuple[Decimal, Decimal]:
        """The mark and the risk mark. A series with no settlement yet can only have been opened tonight."""
        if self.mark is None:
            raise self.no_settlement() if self.mark_is_settlement else self.no_price()
        return self.mark, self.mark if self.risk_mark is None else self.risk_mark

    def spot(self) -> Decimal:
        """The underlying's price: live in the regular session, else the day's close."""
        spot = self.terms.spot
        if self.terms.spot_close is not None and (
            self.at_settlement or self.session.phase is not Phase.REGULAR
        ):
            spot = self.terms.spot_close
        if spot is None:
            raise MissingData(
                "missing_spot",
                N_("There is no spot price for the underlying of %(product)s."),
                product=self.product.code,
            )
        return spot

    @property
    def has_ended(self) -> bool:
        """It has stopped trading, and waits for its final settlement price."""
        if self._ended is None:
            self._ended = has_ended(self.product, self.contract.month, self.market.calendar, self.at)
        return self._ended

    def is_actionable(self, checklist_signed: bool) -> bool:
        """Whether a position in it may bring a notice or be liquidated now."""
        if (known := self._actionable.get(checklist_signed)) is None:
            known = is_actionable(self.product, self.session.phase, checklist_signed) and not self.has_ended
            self._actionable[checklist_signed] = known
        return known

    def no_price(self) -> MissingData:
        return MissingData(
            "missing_price", N_("There is no last price for %(contract)s."), contract=self.contract.name
        )

    def no_settlement(self) -> MissingData:
        return MissingData(
            "missing_settlement",
            N_("There is no settlement price for %(contract)s."),
            contract=self.contract.name,
        )


class Board:
    """The instruments of one market at one instant, each worked out once."""

    __slots__ = ("_instruments", "_sessions", "at", "at_settlement", "derived", "market", "uncharged")

    def __init__(self, market: Market, at: datetime, at_settlement: bool) -> None:
        self.market = market
        self.at = at
        self.at_settlement = at_settlement
        self.derived: dict[Any, Market] = {}  # this market at the next open, or under a shock
        self.uncharged: dict[Any, Any] = {}  # holdings that bring no additional margin
        self._instruments: dict[str, Instrument] = {}
        self._sessions: dict[str, tuple[Session, date]] = {}

    def __getitem__(self, name: str) -> Instrument:
        found = self._instruments.get(name)
        quote = self.market.quotes.get(name, _NO_QUOTE)
        if found is None or found.quote is not quote:
            found = self._instruments[name] = self._describe(parse_contract(name), quote)
        return found

    def session_of(self, product: Product) -> tuple[Session, date]:
        """With its trading day."""
        if product.code not in self._sessions:
            calendar = self.market.calendar
            session = session_at(product, calendar, self.at)
            # The close is about the day that has ended, however late in the night it runs.
            day = session.day if self.at_settlement else trading_day(product, calendar, self.at)
            self._sessions[product.code] = session, day
        return self._sessions[product.code]

    def _describe(self, contract: Contract, quote: Quote) -> Instrument:
        market = self.market
        product = product_for(market, contract)
        rate = market.rate(product.currency)
        session, day = self.session_of(product)
        instrument = Instrument(
            contract=contract,
            product=product,
            terms=market.terms.get(product.code, _NO_TERMS),
            quote=quote,
            market=market,
            session=session,
            trading_day=day,
            at_settlement=self.at_settlement,
            rate=rate,
            point_value=product.multiplier * rate,
            at=self.at,
        )
        _set_marks(instrument)
        return instrument


_recent_boards: dict[tuple[int, datetime, bool], Board] = {}  # each keeps its market, and so its id, alive
_MOST_BOARDS = 32


def board_for(market: Market, at: datetime, at_settlement: bool = False) -> Board:
    """A run asks about many accounts in one market, or under a few shocks, so recent boards are kept."""
    key = (id(market), at, at_settlement)
    board = _recent_boards.get(key)
    if board is None:
        if len(_recent_boards) >= _MOST_BOARDS:
            _recent_boards.clear()
        board = _recent_boards[key] = Board(market, at, at_settlement)
    return board


def product_for(market: Market, contract: Contract) -> Product:
    product = market.product(contract.product)
    if product.is_option != contract.is_option:
        template = (
            N_("%(contract)s needs a strike and C or P: %(product)s is an option.")
            if product.is_option
            else N_("%(contract)s cannot have a strike: %(product)s is a future.")
        )
        raise InvalidInput(
            "invalid_contract", template, field="contract", contract=contract.name, product=product.code
        )
    return product


def _set_marks(instrument: Instrument) -> None:
    quote, phase = instrument.quote, instrument.session.phase
    exempt = instrument.product.exempt_at_night
    close = quote.last if quote.close is None else quote.close
    day_end = quote.settlement if quote.settled else close

    if instrument.at_settlement:
        instrument.mark = instrument.risk_mark = quote.settlement if quote.settled else None
        instrument.mark_is_settlement = True
        instrument.counts_gain = False
    elif phase is Phase.AFTER_REGULAR or (phase is Phase.AFTER_NIGHT and exempt):
        instrument.mark = instrument.risk_mark = day_end
        instrument.mark_is_settlement = quote.settled
        instrument.counts_gain = phase is Phase.AFTER_NIGHT or not quote.settled
    elif phase is Phase.NIGHT and exempt:
        instrument.mark, instrument.risk_mark = quote.last, day_end
        instrument.risk_is_frozen = True
    else:
        instrument.mark = instrument.risk_mark = quote.last
