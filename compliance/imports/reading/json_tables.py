"""JSON as the exchanges serve it: a list of objects, or `fields` and `data`."""

import json
from typing import Any

from compliance.imports.reading import limits
from compliance.imports.reading.findings import no_data
from compliance.imports.reading.sheets import RawRow, RawRows, Sheet, sheet_of
from rules.engine.errors import InvalidInput
from rules.engine.text import N_


def json_sheet(name: str, text: str) -> Sheet:
    """Rows are numbered by item, from 1."""
    document = _parse(text)
    above: list[RawRow] = []
    fields = None
    if isinstance(document, dict) and ("data" in document or "stat" in document):
        above, fields = [(0, [_text(document.get("title"))])], document.get("fields")
        document = document.get("data")
    if not document:
        raise no_data()
    items = document if isinstance(document, list) else [document]
    if isinstance(fields, list) and all(isinstance(item, list) for item in items):
        rows = [(number, [_text(value) for value in item]) for number, item in enumerate([fields, *items])]
        return sheet_of(name, above + rows)
    if not all(isinstance(item, dict) for item in items):
        raise InvalidInput("not_a_table", N_("The JSON is not a list of records."))
    keys = list(dict.fromkeys(key for item in items for key in item))[: limits.MAX_COLUMNS]

    def read() -> RawRows:
        yield from above
        yield 0, keys
        for number, item in enumerate(items, 1):
            yield number, [_text(item.get(key)) for key in keys]

    return Sheet(name, (read,), size=len(items))


def _parse(text: str) -> Any:
    exact = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
    try:
        try:
            return exact.decode(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data" or not text.lstrip().startswith("{"):
                raise
            return [exact.decode(line) for line in text.splitlines() if line.strip()]
    except (json.JSONDecodeError, RecursionError) as error:
        raise InvalidInput(
            "invalid_json",
            N_("The JSON is cut short or malformed at line %(line)s, character %(position)s."),
            line=getattr(error, "lineno", 1),
            position=getattr(error, "colno", 1),
        ) from None


def _text(value: Any) -> str:
    return "" if value is None else str(value)
