"""Futures transaction tax (期交稅)."""

from decimal import ROUND_HALF_UP, Decimal

from rules.engine.errors import MissingData
from rules.engine.products import Product
from rules.engine.text import N_

_SMALLEST_UNIT = {"USD": Decimal("0.01"), "CNY": Decimal("0.01")}


def transaction_tax(product: Product, contract: str, lots: int, price: Decimal) -> Decimal:
    """In the product's currency: on a future's value or an option's premium, rounded lot by lot."""
    if product.tax_rate is None:
        raise MissingData("missing_tax_rate", N_("There is no tax rate for %(contract)s."), contract=contract)
    unit = _SMALLEST_UNIT.get(product.currency, Decimal(1))
    return (abs(price) * product.multiplier * product.tax_rate).quantize(unit, ROUND_HALF_UP) * abs(lots)
