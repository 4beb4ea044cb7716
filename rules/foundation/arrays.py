"""Long lists as query parameters."""

from collections.abc import Iterable
from enum import Enum
from typing import Any

import msgspec

_encode = msgspec.json.Encoder(enc_hook=str).encode


def as_array(values: Iterable[Any]) -> str | list[Any]:
    """To be cast to an array. JSON without escapes reads as one, and is far quicker to write than a list."""
    items = list(values)
    text = _encode(items).decode()
    return (
        [each.value if isinstance(each, Enum) else each for each in items]
        if "\\" in text
        else f"{{{text[1:-1]}}}"
    )
