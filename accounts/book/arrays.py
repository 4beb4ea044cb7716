"""Long lists as query parameters."""

from collections.abc import Iterable
from typing import Any

import msgspec


def as_array(values: Iterable[Any]) -> str | list[Any]:
    """To be cast to an array. JSON without escapes reads as one, and is far quicker to write than a list."""
    items = list(values)
    text = msgspec.json.encode(items).decode()
    return items if "\\" in text else f"{{{text[1:-1]}}}"
