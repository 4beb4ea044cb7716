"""Cash settlement at the final settlement price (到期履約損益, glossary item 3)."""

from decimal import Decimal

from rules.engine.account import ZERO, Position
from rules.engine.contracts import parse_contract
from rules.engine.products import Product


def expiry_value(product: Product, position: Position, final_price: Decimal) -> Decimal:
    """In the product's currency: a future's profit from its trade price, or an option's intrinsic value."""
    contract = parse_contract(position.contract)
    if contract.strike is None:
        points = final_price - position.price
    else:
        points = max(
            final_price - contract.strike if contract.is_call else contract.strike - final_price, ZERO
        )
    return points * product.multiplier * position.lots
