"""The market as the engine takes it. What is unknown is left out, never guessed."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import asdict, replace
from datetime import date, datetime, time
from decimal import Decimal

from rules.catalogue import normalise_name
from rules.catalogue.products import entries
from rules.engine.calendar import Calendar, moment
from rules.engine.contracts import product_of
from rules.engine.listing import last_trading_day, listed_months, listed_weeklies
from rules.engine.market import Market, Quote
from rules.engine.products import Product, ProductTerms
from rules.engine.sessions import Phase, Session
from rules.foundation import prepared
from rules.market.differences import read_figures, terms_differences
from rules.market.models import FinalPrice, Price, Specification, TermsChange
from rules.market.models.terms import MARGIN_FIGURES
from rules.market.past import prices_at, settlements_on
from rules.market.quotes import quote_of
from rules.market.reference import (
    Reference,
    overlay,
    reference_at,
    reference_known_at,
    reference_on,
    whole_calendar,
)

__all__ = [
    "final_prices",
    "listed_contracts",
    "load_calendar",
    "load_close_market",
    "load_market",
    "load_market_as_of",
    "load_products",
    "load_rates",
    "load_terms",
    "load_terms_at",
    "margins_proposed",
    "price_times",
    "product_codes_by_name",
    "terms_differences",
]


def load_calendar() -> Calendar:
    return whole_calendar()


def load_products(day: date, codes: Iterable[str] | None = None) -> Mapping[str, Product]:
    products = reference_on(day).products
    return products if codes is None else {code: products[code] for code in codes if code in products}


def listed_contracts(product: Product, day: date) -> list[tuple[str, date]]:
    """The months listed on `day`, each with its last trading day, nearest first."""
    calendar = load_calendar()
    months = [*listed_weeklies(product, day, calendar), *listed_months(product, day, calendar)]
    return sorted(
        ((month, last_trading_day(product, month, calendar)) for month in months), key=lambda m: m[1]
    )


def load_terms(day: date) -> Mapping[str, ProductTerms]:
    """Every product's margins and limits as that day's close uses them, without the underlyings' prices."""
    return reference_on(day).terms


def load_terms_at(at: datetime) -> Mapping[str, ProductTerms]:
    return reference_at(at).terms


def margins_proposed(change: TermsChange) -> dict[str, ProductTerms]:
    """The terms as they would be, of each product whose margins it names, and of its adjusted contracts."""
    reference = reference_on(load_calendar().on_or_after(change.applies_from))
    found = {
        code: ProductTerms(**overlay(asdict(reference.terms.get(code, ProductTerms())), figures))
        for code, figures in read_figures(change.values).items()
        if figures.keys() & set(MARGIN_FIGURES)
    }
    adjusted = {
        code: each.adjusted_from for code, each in reference.products.items() if each.adjusted_from in found
    }
    same = {
        code: parent
        for code, parent in adjusted.items()
        if reference.terms.get(code) == reference.terms.get(parent)
    }
    return {code: found[parent] for code, parent in same.items()} | found


def load_rates(day: date) -> Mapping[str, Decimal]:
    return reference_on(day).fx


def load_market(at: datetime, contracts: Iterable[str], products: Iterable[str] = ()) -> Market:
    """The latest prices, read for the phase that each product is in at `at`. Two queries as a rule."""
    contracts = set(contracts)
    reference = reference_at(at)
    needed = _needed_products(reference, contracts, products)
    sessions = _sessions(needed, reference, at)
    wanted = [*(name for name in contracts if product_of(name) in needed), *_options(needed)]
    rows = {row.contract: row for row in prepared.select(Price, "contract = ANY(%s::text[])", [wanted])}
    early = [name for name, row in rows.items() if _is_settled_later(row, sessions[row.product], at)]
    past = prices_at(at, early)
    for name in early:
        then = past.get(name, Price())
        rows[name].settlement, rows[name].settlement_day = then.settlement, then.settlement_day
    return _market(reference, needed, rows, _quotes(rows, needed, sessions, reference.window))


def load_market_as_of(moment: datetime, contracts: Iterable[str]) -> Market:
    contracts = set(contracts)
    reference = reference_known_at(moment)
    needed = _needed_products(reference, contracts)
    rows = prices_at(moment, [*(name for name in contracts if product_of(name) in needed), *_options(needed)])
    sessions = _sessions(needed, reference, moment)
    return _market(reference, needed, rows, _quotes(rows, needed, sessions, reference.window))


def load_close_market(day: date, contracts: Iterable[str]) -> Market:
    """Quotes only for the contracts that were settled on `day`, with that day's terms, rates and spots."""
    contracts = set(contracts)
    reference = reference_on(day)
    needed = _needed_products(reference, contracts)
    settled = settlements_on(day, contracts)
    quotes = {name: Quote(row.price, row.price, True, row.close) for name, row in settled.items()}
    spots = prices_at(moment(day, time.max), _options(needed))
    for spot in spots.values():
        spot.last = _closing_spot(spot)
    return _market(reference, needed, spots, quotes)


def price_times(contracts: Iterable[str]) -> dict[str, datetime]:
    rows = Price.objects.filter(contract__any=list(contracts)).values_list("contract", "last_at")
    return {contract: at for contract, at in rows if at is not None}


def final_prices(day: date) -> dict[tuple[str, str], Decimal]:
    """By product and month, as last corrected."""
    latest = {(row.product, row.month): row for row in FinalPrice.objects.filter(day=day).order_by("id")}
    return {month: row.price for month, row in latest.items() if not row.withdrawn}


def product_codes_by_name() -> dict[str, str]:
    """By `rules.catalogue.normalise_name`, with the catalogue's aliases and the products added since."""
    aliases = [(alias, entry.code) for entry in entries() for alias in entry.aliases]
    names = Specification.objects.exclude(name="").order_by("applies_from").values_list("name", "code")
    return {normalise_name(name): code for name, code in (*aliases, *names)}


def _needed_products(
    reference: Reference, contracts: Collection[str], codes: Iterable[str] = ()
) -> dict[str, Product]:
    needed: dict[str, Product] = {}
    waiting = {*codes, *map(product_of, contracts)}
    while waiting:
        product = reference.products.get(waiting.pop())
        if product is not None and product.code not in needed:
            needed[product.code] = product
            waiting |= {product.parent, product.underlying_future}
    return needed


def _options(products: Mapping[str, Product]) -> list[str]:
    return [code for code, product in products.items() if product.is_option]


def _sessions(products: Mapping[str, Product], reference: Reference, at: datetime) -> dict[str, Session]:
    return {code: reference.session_of(code, at)[0] for code in products}


def _is_settled_later(row: Price, session: Session, at: datetime) -> bool:
    if row.settlement_day is None or row.settled_at is None or row.settled_at <= at:
        return False
    return row.settlement_day > session.day or (
        row.settlement_day == session.day and session.phase is Phase.REGULAR
    )


def _quotes(
    rows: Mapping[str, Price],
    products: Mapping[str, Product],
    sessions: Mapping[str, Session],
    calendar: Calendar,
) -> dict[str, Quote]:
    return {
        name: quote_of(row, sessions[code], products[code], calendar)
        for name, row in rows.items()
        if (code := product_of(name)) != name
    }


def _closing_spot(spot: Price) -> Decimal | None:
    return spot.last if spot.close is None else spot.close


def _market(
    reference: Reference, products: dict[str, Product], rows: Mapping[str, Price], quotes: dict[str, Quote]
) -> Market:
    terms = {code: reference.terms[code] for code in products if code in reference.terms}
    for code in products.keys() & rows.keys():
        spot = rows[code]
        terms[code] = replace(terms.get(code, ProductTerms()), spot=spot.last, spot_close=_closing_spot(spot))
    return Market(reference.window, products, terms, quotes, dict(reference.fx))
