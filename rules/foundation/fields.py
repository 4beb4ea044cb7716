"""Model fields for exact figures."""

from decimal import Decimal
from typing import TYPE_CHECKING, Any

import msgspec
from django.db import models

from rules.foundation.forms import AmountField, PercentField

MAX_DIGITS = 26
DECIMAL_PLACES = 10

if TYPE_CHECKING:
    _DecimalField = models.DecimalField[Any, Any]
else:
    _DecimalField = models.DecimalField


class ExactField(_DecimalField):
    """An amount or a price. The column has no scale, so the database never rounds or pads it."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        kwargs.update(max_digits=MAX_DIGITS, decimal_places=DECIMAL_PLACES)
        super().__init__(*args, **kwargs)

    def deconstruct(self) -> Any:
        name, path, args, kwargs = super().deconstruct()
        del kwargs["max_digits"], kwargs["decimal_places"]
        return name, path, args, kwargs

    def db_type(self, connection: Any) -> str:
        return "numeric"

    def to_python(self, value: Any) -> Decimal | None:
        if isinstance(value, float):
            raise TypeError(f"{self.name} must be exact, and {value!r} is a float.")
        return super().to_python(value)

    def formfield(self, *args: Any, **kwargs: Any) -> Any:
        kwargs.pop("widget", None)
        return super().formfield(**{"form_class": AmountField, **kwargs})


class RatioField(ExactField):
    """Stored as 0.25, typed and shown as 25%."""

    def formfield(self, *args: Any, **kwargs: Any) -> Any:
        return super().formfield(**{"form_class": PercentField, **kwargs})


def to_stored(value: Any) -> Any:
    """A dataclass or a container as a JSON column holds it: decimals and times as strings, sets sorted."""
    return msgspec.json.decode(canonical_json(value))


canonical_json = msgspec.json.Encoder(order="deterministic").encode
