"""The rows below a header, without the blank lines, rules, totals and footnotes around them."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import zip_longest

from compliance.imports.reading import limits
from compliance.imports.reading.columns import Header, fold, names_of
from compliance.imports.reading.rows import PADDING, Row, Table
from compliance.imports.reading.sheets import RawRows
from rules.engine.errors import InvalidInput
from rules.engine.text import N_

_DECORATION = PADDING + "-=_`"
_TOTAL = re.compile(r"(標的)?(合計|總計|小計|總和|total|grand total|subtotal|sum)數?[:：]?", re.IGNORECASE)
_FOOTNOTE = re.compile(
    r"[※*＊#]|(註|備註|附註|說明|資料來源|製表|列印|notes?\b|source\b|remarks?\b|共\s*\d+\s*筆)", re.I
)
_SUBHEADS = frozenset({"a", "b", "c", "a值", "b值", "c值"})


def is_filler(cells: list[str]) -> bool:
    """An empty line, a rule or a total."""
    return not (first := _first_filled(cells)) or _TOTAL.fullmatch(first) is not None


def _first_filled(cells: list[str]) -> str:
    return next((text for cell in cells if (text := cell.strip(_DECORATION))), "")


def title_of(cells: list[str]) -> str:
    return " ".join(text for cell in cells if (text := cell.strip(PADDING)))[: limits.MAX_CELL_CHARACTERS]


def body_rows(table: Table, raw: RawRows, *, delimited: bool, sectioned: bool) -> Iterator[Row]:
    """With `sectioned`, further titles and headers may follow, as in the exchange's margin tables."""
    shape = _Shape(table.header)
    for number, cells in raw:
        first = (cells and cells[0].strip(_DECORATION)) or _first_filled(cells)
        if not first or _TOTAL.fullmatch(first):
            continue
        if first == shape.first_name and not sectioned and names_of(cells) == table.header.names:
            continue  # printed again on each page
        if sectioned or first == shape.first_name:
            if header := _next_header(table.header, cells):
                table = replace(table, header=header, titles=list(table.titles), failed_rows=[])
                shape = _Shape(header)
                continue
            if sectioned and len(_filled(cells)) == 1:
                table = replace(table, titles=[*table.titles[-20:], first])
                continue
        if _FOOTNOTE.match(first) and len(_filled(cells)) == 1:
            continue
        row = Row(table, number, cells)
        if delimited and not shape.fits(cells, ragged=sectioned):
            row.refuse(_misshapen(len(cells), shape.width))
        elif max(map(len, cells)) > limits.MAX_CELL_CHARACTERS and (key := _overlong(row)):
            template = N_("The cell is longer than %(limit)s characters.")
            row.refuse(InvalidInput("cell_too_long", template, limit=limits.MAX_CELL_CHARACTERS), key)
        else:
            yield row


class _Shape:
    """How many cells a row should have. The exchange ends some headers, or all rows, with a spare comma."""

    def __init__(self, header: Header) -> None:
        named = [position for position, name in enumerate(header.cells) if name]
        self.first_name = header.cells[named[0]]
        self.width = named[-1] + 1
        self._header_width = len(header.cells)
        required = [header.positions.get(column.key, 0) for column in header.columns if column.required]
        self._least = max(required, default=0) + 1
        self._usual: int | None = None

    def fits(self, cells: list[str], *, ragged: bool) -> bool:
        count = len(cells)
        if count > self.width and any(cell.strip(PADDING) for cell in cells[self.width :]):
            return False
        if self._usual is None:
            self._usual = count
        if ragged or count == self._usual:
            return ragged or count >= self._least
        if max(count, self._usual) > self._header_width:
            return False
        # Where rows are written out in full, a shorter one has been cut off.
        return count >= (self.width if self._usual >= self.width else self._least)


def _next_header(current: Header, cells: list[str]) -> Header | None:
    if all(fold(cell) in _SUBHEADS for cell in _filled(cells) if cell not in current.cells):
        return Header(current.columns, _joined(current.cells, cells))
    header = Header(current.columns, cells)
    return header if len(header.positions) > 1 and not header.missing else None


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    """A header of two rows, in which one name above spans several below."""
    names, group = [], ""
    for above, below in zip_longest(upper, lower, fillvalue=""):
        group = above or group
        names.append(group + below if fold(below) in _SUBHEADS else above)
    return names


def _overlong(row: Row) -> str | None:
    keys = row.table.header.positions
    return next((key for key in keys if len(row.raw(key)) > limits.MAX_CELL_CHARACTERS), None)


def _filled(cells: list[str]) -> list[str]:
    return [text for cell in cells if (text := " ".join(cell.strip(PADDING).split()))]


def _misshapen(count: int, width: int) -> InvalidInput:
    return InvalidInput(
        "misshapen_row",
        N_(
            "The row has %(count)s cells under %(width)s column names, or not as many as the other rows. "
            "It may be cut short, or have a separator in a value without quotation marks, as in 1,000."
        ),
        count=count,
        width=width,
    )
