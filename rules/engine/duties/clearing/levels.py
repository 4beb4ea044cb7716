"""Setting a product's three margin levels (保證金訂定)."""

from dataclasses import dataclass
from decimal import ROUND_CEILING, Decimal
from typing import Any

from rules.engine.duties.rounding import to_step
from rules.engine.errors import InvalidInput
from rules.engine.products import Product
from rules.engine.text import N_
from rules.engine.verdicts import Verdict, at_least

CITATION = "保證金訂定"

# USD and JPY are stated for EUR/USD and USD/JPY; TWD follows the handbook's table of margins.
ROUNDING = {"USD": Decimal(10), "JPY": Decimal(1000), "TWD": Decimal(1000)}
MAINTENANCE_RATIO = Decimal("1.035")
INITIAL_RATIO = Decimal("1.35")


@dataclass(frozen=True, slots=True)
class LevelsQuestion:
    product: str
    currency: str
    price: Decimal
    size: Decimal  # 契約規模
    risk_coefficient: Decimal  # 風險價格係數
    maintenance_ratio: Decimal = MAINTENANCE_RATIO
    initial_ratio: Decimal = INITIAL_RATIO
    rounding: Decimal | None = None  # None: the currency's

    @classmethod
    def about(cls, product: Product, **figures: Any) -> "LevelsQuestion":
        if product.is_option:
            message = N_("%(product)s is an option, and this needs a future.")
            raise InvalidInput("not_a_future", message, field="product", product=product.code)
        return cls(product=product.code, currency=product.currency, size=product.multiplier, **figures)


def set_margin_levels(q: LevelsQuestion) -> Verdict:
    step = _rounding(q)
    _require_sensible(q, step)
    unrounded = q.price * q.size * q.risk_coefficient
    clearing = to_step(unrounded, step, ROUND_CEILING)
    figures = {
        "currency": q.currency,
        "product": q.product,
        "rounding": step,
        "unrounded_margin": unrounded,
        "clearing_margin": clearing,
        "maintenance_margin": to_step(clearing * q.maintenance_ratio, step, ROUND_CEILING),
        "initial_margin": to_step(clearing * q.initial_ratio, step, ROUND_CEILING),
    }
    title = N_("Clearing margin against price × size × risk coefficient")
    return Verdict("computed", figures, (at_least("covers_risk", title, clearing, unrounded, CITATION),))


def _rounding(q: LevelsQuestion) -> Decimal:
    step = ROUNDING.get(q.currency) if q.rounding is None else q.rounding
    if step is None:
        message = N_("No rounding is known for %(currency)s margins. State one.")
        raise InvalidInput("missing_rounding", message, field="rounding", currency=q.currency)
    return step


def _require_sensible(q: LevelsQuestion, step: Decimal) -> None:
    for name, value in (("price", q.price), ("size", q.size), ("rounding", step)):
        if value <= 0:
            raise InvalidInput("not_positive", N_("This must be more than zero."), field=name)
    if not 0 < q.risk_coefficient <= 1:
        message = N_("The risk coefficient is a share between 0 and 1, such as 0.03.")
        raise InvalidInput("invalid_coefficient", message, field="risk_coefficient")
    if not 1 <= q.maintenance_ratio <= q.initial_ratio:
        message = N_("The maintenance ratio must be at least 1, and at most the initial ratio.")
        raise InvalidInput("invalid_ratios", message, field="maintenance_ratio")
