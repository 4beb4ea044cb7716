"""Text and numbers as the engine writes them."""

from collections.abc import Mapping
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any

from rules.engine.calendar import TAIPEI


def N_(message: str) -> str:
    """Mark a message for the translation catalogue; whoever shows it translates it."""
    return message


def plain(number: Decimal | int) -> str:
    """Every digit of a number, with no exponent and no trailing zeros."""
    text = format(number, "f") if isinstance(number, Decimal) else str(number)
    if "." in text:
        text = text.rstrip("0").rstrip(".")
    return "0" if text == "-0" else text


def to_wire(value: Any) -> Any:
    """A value as the public formats write it: numbers as strings, times in Taipei."""
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, str):
        return str(value)
    if isinstance(value, Decimal | int):
        return plain(value)
    if isinstance(value, datetime):
        return value.astimezone(TAIPEI).isoformat()
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, Mapping):
        return {str(key): to_wire(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [to_wire(item) for item in value]
    raise TypeError(f"A {type(value).__name__} cannot be written exactly.")
