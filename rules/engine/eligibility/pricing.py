"""What a widening is priced on (Q18): each product's position limit and one lot's initial margin."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal

from rules.engine.account import ZERO, Category, Terms
from rules.engine.additional_margin import indicator_for
from rules.engine.contracts import parse_contract, product_of
from rules.engine.errors import MissingData
from rules.engine.limits import limit_for
from rules.engine.market import Market
from rules.engine.products import Product, ProductTerms
from rules.engine.text import N_
from rules.engine.thresholds import Thresholds

ALL_CONTRACTS = "all"
BENCHMARK = "TX"  # on which all contracts are priced


@dataclass(frozen=True, slots=True)
class Priced:
    product: str
    position_limit: int
    initial_margin: Decimal  # in TWD; an option's A value


def margin_at_limit(products: Iterable[Priced]) -> Decimal:
    total = ZERO
    for priced in products:
        total += priced.position_limit * priced.initial_margin
    return total


def default_indicator(market: Market, codes: Sequence[str], terms: Terms, thresholds: Thresholds) -> Decimal:
    """What a widening of these products must exceed, for `terms` that hold none."""
    if codes:
        return max(indicator_for(market.product(code), terms, thresholds) for code in codes)
    if terms.category is Category.PROFESSIONAL:
        return thresholds.professional_default_indicator
    return max(thresholds.default_indicator, thresholds.stock_default_indicator)


def price_request(
    market: Market, codes: Iterable[str], terms: Terms
) -> tuple[tuple[Priced, ...], Priced | None]:
    """The products asked for, and TX. Without codes it is all contracts, and only then must TX be known."""
    products = tuple(price(market, code, terms) for code in dict.fromkeys(codes))
    try:
        return products, price(market, BENCHMARK, terms)
    except MissingData:
        if not products:
            raise
        return products, None


def price(market: Market, code: str, terms: Terms) -> Priced:
    product, known = market.product(code), market.terms.get(code, ProductTerms())
    margin = known.initial_a if product.is_option else known.initial
    if margin is None:
        raise MissingData(
            "missing_margin", N_("The initial margin of %(product)s is not known."), product=code
        )
    if known.by_rate:
        margin *= abs(_underlying_price(market, product, known)) * product.multiplier
    return Priced(code, _position_limit(market, product, terms), margin * market.rate(product.currency))


def _position_limit(market: Market, product: Product, terms: Terms) -> int:
    """In the product's own lots: its own limit, or else, for a mini, its share of its parent's."""
    if product.parent and (own := limit_for(_alone(market, product.code), product, terms)):
        return own.lots
    limit = limit_for(market, product, terms)
    if limit is None:
        template = N_("The position limit of %(product)s is not known.")
        raise MissingData("missing_limit", template, product=product.code)
    return limit.lots * product.lots_per_parent_lot if product.parent else limit.lots


def _alone(market: Market, code: str) -> Market:
    return Market(market.calendar, market.products, {code: market.terms[code]}, {})


def _underlying_price(market: Market, product: Product, known: ProductTerms) -> Decimal:
    """A stock future's nearest month that has a price, or else the underlying's own."""
    prices = [known.spot, known.spot_close]
    if not product.is_option:
        names = (name for name in market.quotes if product_of(name) == product.code)
        quotes = [market.quotes[name] for name in sorted(names, key=lambda n: parse_contract(n).month)]
        prices = [*(p for quote in quotes for p in (quote.settlement, quote.last)), *prices]
    for found in prices:
        if found is not None:
            return found
    template = N_("The margin of %(product)s depends on its price, which is not known.")
    raise MissingData("missing_price", template, product=product.code)
