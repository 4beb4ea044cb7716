"""Makes the demo's brokerage: its market, then each area's data."""

import pkgutil
from datetime import time
from decimal import Decimal
from importlib import import_module

from django.utils import timezone

from compliance.demo import parts
from compliance.demo.context import FOUNDED, Demo
from rules.engine.calendar import moment
from rules.engine.products import ProductTerms
from rules.foundation.actors import SYSTEM
from rules.market.services import install_terms, push_prices, record_rates

_FUTURES = {"TX": (322000, 247000, 239000, 23000), "MTX": (80500, 61750, 59750, 23000)}
_RATES = {"USD": Decimal("32.5"), "CNY": Decimal("4.5"), "JPY": Decimal("0.22")}


def populate() -> None:
    demo = Demo(timezone.now())
    _make_market(demo)
    for part in pkgutil.iter_modules(parts.__path__):
        import_module(f"{parts.__name__}.{part.name}").populate(demo)


def _make_market(demo: Demo) -> None:
    founded = moment(FOUNDED, time(8))
    terms = {
        code: ProductTerms(
            initial=Decimal(initial),
            maintenance=Decimal(maintenance),
            clearing=Decimal(clearing),
            natural_limit=10000,
            institution_limit=20000,
        )
        for code, (initial, maintenance, clearing, _price) in _FUTURES.items()
    }
    install_terms(FOUNDED, terms, actor=SYSTEM, at=founded)
    record_rates(FOUNDED, _RATES, actor=SYSTEM, at=founded)
    prices = {demo.contract(code, n): Decimal(row[-1]) for code, row in _FUTURES.items() for n in range(3)}
    push_prices(prices, actor=SYSTEM, at=demo.now)
