"""One row of a table, read by column."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime, time
from decimal import Decimal
from functools import lru_cache
from typing import Any, Generic, NamedTuple, TypeVar, overload

from compliance.imports.reading import values
from compliance.imports.reading.columns import Header, fold
from compliance.imports.reading.contracts import ContractReader
from compliance.imports.reading.decoding import is_user_defined
from compliance.imports.reading.findings import Findings
from rules.engine.calendar import TAIPEI
from rules.engine.errors import InvalidInput, Refusal
from rules.engine.symbols import is_symbol
from rules.engine.text import N_

T = TypeVar("T")

PADDING = " \t\r\n\0\x1a\u00a0\u3000\u200b\ufeff"
NOTHING = frozenset({"", "-", "--", "－", "—", "NULL", "null", "Null"})
_YES = ("是", "y", "yes", "true", "1", "v", "有")
_NO = ("否", "n", "no", "false", "0", "無")
FLAGS = {**dict.fromkeys(_YES, True), **dict.fromkeys(_NO, False)}
_NO_DAY = date(2000, 1, 1)
_NO_MOMENT = datetime(2000, 1, 1, tzinfo=TAIPEI)
_NO_NUMBER = Decimal(1)
_is_symbol = lru_cache(maxsize=4096)(is_symbol)


@dataclass(slots=True)
class Table:
    sheet: str
    header: Header
    findings: Findings
    titles: list[str] = field(default_factory=list)  # the lines above the header, in order
    contracts: ContractReader = field(default_factory=ContractReader)
    stated_day: date | None = None  # by whoever brought the file, for a table that gives none
    failed_rows: list["Row"] = field(default_factory=list)  # for a kind whose rows refer to each other


class Line(NamedTuple, Generic[T]):
    """A record, and where in the file it came from."""

    table: Table
    row: int
    record: T

    def refuse(self, refusal: Refusal) -> None:
        column = self.table.header.name_of(refusal.field)
        self.table.findings.refuse_row(refusal, self.table.sheet, self.row, column)


class Row:
    """A getter that cannot read its cell lists the problem and returns a stand-in.

    So all of a row's problems are listed at once. `each_row` drops such a row, and the stand-in with it.
    """

    __slots__ = ("_positions", "cells", "failed", "index", "table")

    def __init__(self, table: Table, index: int, cells: list[str]) -> None:
        self.table = table
        self.index = index
        self.cells = cells
        self.failed = False
        self._positions = table.header.positions

    def has_column(self, key: str) -> bool:
        return key in self._positions

    def raw(self, key: str) -> str:
        """The trimmed cell, or "" for each of the ways in which files say that there is nothing."""
        if (position := self._positions.get(key)) is None or position >= len(self.cells):
            return ""
        cell = self.cells[position].strip(PADDING)
        return "" if cell in NOTHING else cell

    def has(self, key: str) -> bool:
        return key in self._positions and self.raw(key) != ""

    def optional(self, getter: Callable[[str], T], key: str) -> T | None:
        return getter(key) if key in self._positions and self.raw(key) else None

    def refuse(self, refusal: Refusal, key: str | None = None) -> None:
        if not self.failed:
            self.table.failed_rows.append(self)
        self.failed = True
        column = self.table.header.name_of(key or refusal.field)
        self.table.findings.refuse_row(refusal, self.table.sheet, self.index, column)

    def parse(self, key: str, parser: Callable[[str], T], stand_in: T) -> T:
        try:
            if cell := self.raw(key):
                return parser(cell)
            raise InvalidInput("empty_cell", N_("This cell must be filled in."))
        except Refusal as refusal:
            self.refuse(refusal, key)
            return stand_in

    def text(self, key: str) -> str:
        text = self.parse(key, values.text, "")
        if not text.isascii() and any(map(is_user_defined, text)):
            template = N_(
                "Row %(row)s, “%(column)s” has a user-defined character (造字). "
                "It is kept, but shows only where its font is installed: check it."
            )
            self.table.findings.note(template, row=self.index, column=self.table.header.name_of(key))
        return text

    def identifier(self, key: str) -> str:
        return self.parse(key, values.identifier, "")

    def code(self, key: str) -> str:
        return self.parse(key, values.code, "")

    def number(self, key: str) -> Decimal:
        return self.parse(key, values.number, _NO_NUMBER)

    def money(self, key: str) -> Decimal:
        return self.parse(key, values.money, _NO_NUMBER)

    def ratio(self, key: str) -> Decimal:
        return self.parse(key, values.ratio, _NO_NUMBER)

    def integer(self, key: str) -> int:
        return self.parse(key, values.integer, 1)

    def day(self, key: str) -> date:
        return self.parse(key, values.day, _NO_DAY)

    def clock(self, key: str) -> time:
        return self.parse(key, values.clock, time.min)

    def flag(self, key: str) -> bool:
        return self.choice(key, FLAGS)

    def choice(self, key: str, words: Mapping[str, T]) -> T:
        """`words` are in lower case, without spaces."""
        word = fold(self.raw(key))
        if word in words:
            return words[word]

        def unknown(cell: str) -> T:
            known = ", ".join(words)
            raise InvalidInput(
                "unknown_word", N_("“%(text)s” is none of: %(known)s."), text=cell, known=known
            )

        return self.parse(key, unknown, next(iter(words.values())))

    def moment(self, day_key: str, time_key: str) -> datetime:
        """From a date and a time, or from one cell that has both."""
        time_cell = self.raw(time_key)
        if time_cell and (values.has_day_and_time(time_cell) or not self.has_column(day_key)):
            return self.parse(time_key, values.instant, _NO_MOMENT)
        if not time_cell and (values.has_day_and_time(self.raw(day_key)) or not self.has_column(time_key)):
            return self.parse(day_key, values.instant, _NO_MOMENT)
        return datetime.combine(self.day(day_key), self.clock(time_key), TAIPEI)

    def contract(self) -> str:
        """From the columns `contract`, `month`, `strike` and `right`."""
        text = self.raw("contract")
        day = self._own_day() if _is_symbol(text) else None
        try:
            return self.table.contracts.name(
                text, self.raw("month"), self.raw("strike"), self.raw("right"), day
            )
        except Refusal as refusal:
            self.refuse(refusal, refusal.field or "contract")
            return ""

    def _own_day(self) -> date | None:
        for cell in map(self.raw, ("date", "time", "as_of")):
            with suppress(Refusal):  # the column's own getter reports it
                return values.instant(cell).date() if values.has_day_and_time(cell) else values.day(cell)
        return None


Reader = Callable[[Iterator[Row]], Iterator[Line[T]]]


@overload
def each_row(read: Callable[[Row], list[T]]) -> Reader[T]: ...
@overload
def each_row(read: Callable[[Row], T | None]) -> Reader[T]: ...
def each_row(read: Callable[[Row], Any]) -> Reader[Any]:
    """A reader from a function of one row, which gives a record, several, or None to pass the row over."""

    def read_rows(rows: Iterator[Row]) -> Iterator[Line[Any]]:
        for row in rows:
            try:
                found = read(row)
            except Refusal as refusal:
                if not row.failed:  # otherwise it may only be about a stand-in
                    row.refuse(refusal)
                continue
            if found is not None and not row.failed:
                for record in found if isinstance(found, list) else (found,):
                    yield Line(row.table, row.index, record)

    return read_rows


def once_each(lines: Iterator[Line[T]], key: Callable[[T], object], column: str = "") -> Iterator[Line[T]]:
    """A repeated record is passed over. One that differs is a problem of `column`, or else of the first."""
    seen: dict[object, tuple[int, T]] = {}
    for line in lines:
        if (name := key(line.record)) not in seen:
            seen[name] = (line.row, line.record)
            yield line
        elif seen[name][1] != line.record:
            message = N_("Row %(row)s gives other figures for the same thing.")
            field = column or next(iter(line.table.header.positions), None)
            line.refuse(InvalidInput("contradicted", message, field=field, row=seen[name][0]))
