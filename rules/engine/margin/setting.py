"""How the exchange sets a future's margins from its price and risk coefficient (保證金訂定)."""

from decimal import Decimal
from typing import NamedTuple

from rules.engine.margin.lots import round_up
from rules.engine.products import Product

_STEPS = {"USD": Decimal(10), "CNY": Decimal(10)}
_OTHER_STEP = Decimal(1000)


class SetMargins(NamedTuple):
    """In the product's currency."""

    clearing: Decimal
    maintenance: Decimal
    initial: Decimal


def set_margins(
    product: Product,
    price: Decimal,
    risk_coefficient: Decimal,
    maintenance_ratio: Decimal,
    initial_ratio: Decimal,
) -> SetMargins:
    """Each level is rounded up; the trader's two are multiples of the rounded clearing margin."""
    step = _STEPS.get(product.currency, _OTHER_STEP)
    clearing = round_up(abs(price) * product.multiplier * risk_coefficient, step)
    return SetMargins(
        clearing, round_up(clearing * maintenance_ratio, step), round_up(clearing * initial_ratio, step)
    )
