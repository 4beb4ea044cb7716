"""Many values as text for PostgreSQL. JSON is nearly that text, and far quicker to write."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import msgspec
from django.db import DataError

CSV_OPTIONS = r"FORMAT csv, NULL 'null', ESCAPE E'\\'"
_encoder = msgspec.json.Encoder(enc_hook=str)
_ESCAPES = re.compile(rb'\\[\\"]|(\\u00..|\\[a-z])')


def as_array(values: Iterable[Any]) -> str:
    """To be cast to an array."""
    return f"{{{_with_raw_controls(_encoder.encode(list(values))[1:-1]).decode()}}}"


def as_csv(rows: Iterable[Sequence[Any]]) -> bytes:
    """For COPY with CSV_OPTIONS. No cell may be a list, a mapping or bytes."""
    return _with_raw_controls(_encoder.encode_lines(rows)[1:-2].replace(b"]\n[", b"\n")) + b"\n"


def as_texts(row: Sequence[Any]) -> list[str | None]:
    """The cells that `as_csv` would write, as parameters whose types the server finds."""
    cells = msgspec.json.decode(_encoder.encode(row))
    return [
        None if each is None else str(each).lower() if type(each) is bool else str(each) for each in cells
    ]


def _with_raw_controls(text: bytes) -> bytes:
    """PostgreSQL reads JSON's escaped quotes and backslashes, but not its line breaks and the like."""
    if b"\\" not in text or b"\\" not in text.replace(b"\\\\", b"").replace(b'\\"', b""):
        return text
    return _ESCAPES.sub(_raw, text)


def _raw(escape: re.Match[bytes]) -> bytes:
    if escape[1] is None:
        return escape[0]
    if escape[1] == b"\\u0000":  # libpq would cut a parameter short there, in silence
        raise DataError("PostgreSQL text fields cannot contain NUL (0x00) bytes")
    return str(msgspec.json.decode(b'"%b"' % escape[1])).encode()
