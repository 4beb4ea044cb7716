"""JSON text to Python values, with every number exact."""

import json
from decimal import Decimal, InvalidOperation
from typing import Any

from rules.engine.errors import InvalidInput
from rules.engine.text import N_

_LONGEST_INTEGER = 30


class JsonObject(dict[str, Any]):
    """Remembers a key that was given twice, so that only the case that holds it is refused."""

    repeated: str | None = None


def load_json(data: bytes) -> Any:
    """UTF-8, UTF-16 or UTF-32, with or without a byte-order mark."""
    try:
        return json.loads(
            data, parse_float=_exact, parse_int=_integer, parse_constant=str, object_pairs_hook=_object
        )
    except UnicodeDecodeError:
        raise InvalidInput("invalid_json", N_("The file is not UTF-8 or UTF-16 text.")) from None
    except RecursionError:
        raise InvalidInput("invalid_json", N_("The JSON is nested too deeply.")) from None
    except json.JSONDecodeError as error:
        raise InvalidInput(
            "invalid_json",
            N_("This is not valid JSON: %(cause)s at line %(line)s, column %(column)s."),
            cause=error.msg,
            line=error.lineno,
            column=error.colno,
        ) from None


def _exact(text: str) -> Decimal | str:
    try:
        return Decimal(text)
    except InvalidOperation:
        return text


def _integer(text: str) -> int | Decimal:
    return int(text) if len(text) <= _LONGEST_INTEGER else Decimal(text)


def _object(pairs: list[tuple[str, Any]]) -> JsonObject:
    found = JsonObject()
    for key, value in pairs:
        if key in found:
            found.repeated = key
        found[key] = value
    return found
