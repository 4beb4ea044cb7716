"""Checks on input that the market's services share."""

from collections.abc import Mapping
from datetime import date, datetime
from decimal import Decimal, InvalidOperation
from typing import Any

from rules.engine.calendar import local_date
from rules.engine.errors import InvalidInput
from rules.engine.products import Product
from rules.engine.text import N_

_LARGEST = 10**15


def exact(raw: Any, name: str) -> Decimal:
    try:
        if not isinstance(raw, float | bool) and abs(number := Decimal(raw)) < _LARGEST:
            return number
    except (InvalidOperation, TypeError, ValueError):
        pass
    template = N_("%(name)s: “%(value)s” is not an exact number.")
    raise InvalidInput("invalid_number", template, field=name, name=name, value=str(raw))


def require_product(code: str, known: Mapping[str, Product], field: str = "product") -> Product:
    if code not in known:
        template = N_("%(product)s is not in the catalogue.")
        raise InvalidInput("unknown_product", template, field=field, product=code)
    return known[code]


def require_not_future(day: date, at: datetime) -> None:
    if day > local_date(at):
        raise InvalidInput("future_day", N_("%(day)s has not come yet."), field="day", day=day.isoformat())
