"""The exchange's position limits (部位限制). They count by person, and minis count into their parent."""

from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from rules.engine.account import ZERO, Category, Terms
from rules.engine.contracts import parse_contract, product_of
from rules.engine.market import Market
from rules.engine.products import Product


class Limit(NamedTuple):
    product: str  # whose lots `lots` counts
    lots: int
    lots_per_parent_lot: int = 1  # above one when a mini's own limit stands in for its parent's

    def weigh(self, product: Product, lots: int) -> Decimal:
        """Lots of the product or of one of its minis, as the limit counts them."""
        return Decimal(abs(lots) * self.lots_per_parent_lot) / product.lots_per_parent_lot


def family_code(product: Product) -> str:
    return product.parent or product.code


def limit_for(market: Market, product: Product, terms: Terms) -> Limit | None:
    """This trader's limit: the one published for all, or a higher one that the exchange has granted."""
    published = published_limit(market, product, terms)
    own = terms.position_limits.get(family_code(product)) if terms.position_limits else None
    if own is None or (published is not None and published.lots >= own * published.lots_per_parent_lot):
        return published
    return Limit(family_code(product), own)


def is_exempt(product: Product, terms: Terms) -> bool:
    """An omnibus account is taken as disclosed, and so not bound, unless it has a limit of its own."""
    return terms.omnibus and family_code(product) not in terms.position_limits


def published_limit(market: Market, product: Product, terms: Terms) -> Limit | None:
    """The parent's, or a mini's own where the parent's is not known."""
    for code in (family_code(product), product.code):
        known = market.terms.get(code)
        if known is None:
            continue
        lots = known.natural_limit if terms.category is Category.NATURAL else known.institution_limit
        if terms.dealer and known.dealer_limit is not None:
            lots = known.dealer_limit
        if lots is not None:
            return Limit(code, lots, product.lots_per_parent_lot if code == product.code else 1)
    return None


def is_bullish(contract: str, lots: int) -> bool:
    """The side of the market: long futures, long calls and short puts are one."""
    return (lots > 0) != (parse_contract(contract).right == "P")


def lots_on_side(market: Market, limit: Limit, lots: Iterable[tuple[str, int]], bullish: bool) -> Decimal:
    total = ZERO
    for contract, held in lots:
        product = market.products.get(product_of(contract))
        if (
            product
            and limit.product in (product.code, product.parent)
            and is_bullish(contract, held) == bullish
        ):
            total += limit.weigh(product, held)
    return total
