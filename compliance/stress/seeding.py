"""The shocks that a firm starts with. Their names go into notices, so they are in Chinese."""

from decimal import Decimal
from typing import Any

from compliance.stress.models import StressShock
from rules.engine.products import Family

_SHARES = [Family.DOMESTIC_INDEX, Family.FOREIGN_INDEX, Family.STOCK, Family.ETF]
_OTHERS = [Family.FX, Family.COMMODITY]
_SHOCKS = (
    ("股市下跌3%", "-0.03", "0.05", _SHARES, True),
    ("股市上漲3%", "0.03", "0", _SHARES, True),
    ("股市跌停", "-0.1", "0.2", _SHARES, False),
    ("股市漲停", "0.1", "0.05", _SHARES, False),
    ("匯率及商品下跌3%", "-0.03", "0.03", _OTHERS, False),
    ("匯率及商品上漲3%", "0.03", "0.03", _OTHERS, False),
)


def seed(using: str = "default", **kwargs: Any) -> None:
    shocks = StressShock.objects.using(using)
    if not shocks.exists():
        for name, price, volatility, families, warns in _SHOCKS:
            moves = {"price_move": Decimal(price), "volatility_move": Decimal(volatility)}
            shocks.create(name=name, families=families, warns=warns, **moves)
