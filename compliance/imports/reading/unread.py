"""Stops a file when the meaning of its rows could lie in a column that was not read.

It goes by what the column does, not by what it says: whether it sorts the rows into groups, whether anything
else gives their direction, and whether it holds figures where a term may be agreed.
"""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import lru_cache

from compliance.imports.reading import limits, values, words
from compliance.imports.reading.columns import fold, unnamed
from compliance.imports.reading.rows import FLAGS, PADDING, Row
from rules.engine.errors import InvalidInput, Refusal
from rules.engine.text import N_
from rules.foundation.typed import normalise

UNREAD = "unknown_header"
_DIRECTION = N_(
    "Nothing else says which way the row goes, and “%(text)s” under “%(header)s” may say so. "
    "Map that column, or mark it as of no account."
)
_STATUS = N_(
    "“%(text)s” under “%(header)s” may change what the row means, as a status or a type does. "
    "Map that column, or mark it as of no account."
)
_TERM = N_(
    "“%(text)s” under “%(header)s” may be an agreed term, or say whom one is for. "
    "Map that column, or mark it as of no account."
)
_MOST_GROUPS = 50  # a column with more holds names or prose
_LONGEST_CODE = 4
_LONGEST_PHRASE = 40
_FEWEST_TO_BE_A_COUNT = 4  # 1, 2 and 3 may be codes
_FIGURE = re.compile(r"[-+(]?\d[\d,./:\- ]*\)?")
_AMOUNT = re.compile(r"[-+(]?(?:[1-9][\d,]*|0)(?:\.\d+)?[-)]?")
_TERM_IN_PROSE = re.compile(
    r"\d ?%|^\d\d?:\d\d$|[一二三四五六七八九]成(?![功交])"
    r"|(?:[\d一二十][點時]半?|\d:\d\d)以?前|(?:比率|指標|砍倉|沖銷)\D?\d"
)

Example = tuple[int, str]  # a row, and its cell


@dataclass(frozen=True, slots=True)
class Stakes:
    """What an unread column could change in one of the firm's kinds, beyond whether a row counts at all."""

    figure: str = ""  # the column whose sign is the direction or the side
    sign: str = ""  # the column that may say it in a word
    signs: Mapping[str, int] = field(default_factory=dict)
    terms: bool = False  # any figure or switch may be one that was agreed
    remarks: tuple[str, ...] = ()  # columns that are read for something else, and may hide a direction
    otherwise: Mapping[str, Collection[str]] = field(default_factory=dict)  # words against a column's default


@dataclass(slots=True)
class _Column:
    name: str
    is_harmless: bool
    is_remark: bool
    is_read: bool
    groups: dict[str, Example] = field(default_factory=dict)
    on_bare_rows: dict[str, Example] = field(default_factory=dict)
    counts_up: bool = True
    last: str = ""
    doubt: tuple[str, Example] | None = None


class Watch:
    """Sees the rows under one header. A bare row has a positive figure, and no word for its direction."""

    def __init__(self, stakes: Stakes, first: Row) -> None:
        self._stakes, self._table, header = stakes, first.table, first.table.header
        remarks = {header.positions[key] for key in stakes.remarks if key in header.positions}
        self._remarks = remarks
        self._read = (set(header.positions.values()) - remarks) | header.mapped
        self._columns: dict[int, _Column] = {}
        self._width = self._rows = 0
        self._first_row = first.index
        self._bare_rows: list[int] = []
        self._has_negatives = self._has_unsigned_out = False

    def see(self, row: Row) -> None:
        cells = row.cells
        if len(cells) > self._width:
            self._widen(len(cells))
        self._rows += 1
        is_bare = self._is_bare(row)
        if is_bare and len(self._bare_rows) < limits.MAX_PROBLEMS:
            self._bare_rows.append(row.index)
        for position, column in self._columns.items():
            if column.doubt is None:
                cell = cells[position].strip(PADDING)[:200] if position < len(cells) else ""
                self._note(column, row, cell, is_bare)

    def conclude(self) -> None:
        is_open = bool(self._bare_rows) and not self._has_negatives
        for column in self._columns.values():
            if doubt := column.doubt or self._doubt(column, is_open):
                template, (row, text) = doubt
                self._refuse(
                    InvalidInput("unknown_header", template, text=text, header=column.name), row, column.name
                )
        name_of = self._table.header.name_of
        if self._has_unsigned_out:  # so a positive figure says nothing in this file
            for row in self._bare_rows:
                blank = InvalidInput("empty_cell", N_("This cell must be filled in."))
                self._refuse(blank, row, name_of(self._stakes.sign))
            is_open = False
        figure = name_of(self._stakes.figure)
        for title in (self._table.sheet, *self._table.titles, figure) if figure else ():
            if template := self._title_matters(title, is_open):
                self._refuse(InvalidInput("unknown_header", template, text=title), self._first_row, figure)

    def _title_matters(self, text: str, is_open: bool) -> str:
        """What stands above the table speaks for every row. A layout cannot give a unit or a currency."""
        header, title = self._table.header, fold(text)
        lacks_currency = "currency" in self._stakes.otherwise and "currency" not in header.positions
        if lacks_currency and words.CURRENCY_IN_TITLE.search(normalise(text).casefold()):
            return N_("“%(text)s” names a currency. Give each row's currency in a column.")
        if words.UNIT_IN_TITLE.search(title):
            return N_("“%(text)s” names another unit. Give the figures in full.")
        if header.layout:
            return ""
        if is_open and words.OUTWARD_TITLE.search(title) and not words.INWARD_TITLE.search(title):
            return N_("The figures are positive under “%(text)s”. Say which way they go.")
        if words.FAILED.search(title):
            return N_("Rows under “%(text)s” may not count. Map the columns if they do.")
        return ""

    def _refuse(self, refusal: Refusal, row: int, column: str) -> None:
        self._table.findings.refuse_row(refusal, self._table.sheet, row, column)

    def _widen(self, width: int) -> None:
        """A sheet may have cells beyond its header."""
        for position in range(self._width, min(width, limits.MAX_COLUMNS)):
            if position not in self._read:
                name = self._table.header.name_at(position)
                folded = fold(name)
                is_harmless = name == "#" or (
                    bool(words.HARMLESS_HEADER.fullmatch(folded)) and not _names_a_status(folded)
                )
                is_remark = bool(words.REMARK_HEADER.fullmatch(folded)) and not _names_a_status(folded)
                is_read = position in self._remarks
                groups = {"": (self._first_row, "")} if self._rows else {}
                self._columns[position] = _Column(name, is_harmless, is_remark or is_read, is_read, groups)
        self._width = max(self._width, width)

    def _is_bare(self, row: Row) -> bool:
        stakes = self._stakes
        if not (cell := row.raw(stakes.figure)) or row.table.header.is_split:
            return False
        try:
            is_negative = values.number(cell.removesuffix("口")) < 0
        except Refusal:
            return False
        if word := row.raw(stakes.sign):
            self._has_unsigned_out |= not is_negative and stakes.signs.get(fold(word), 1) < 0
        self._has_negatives |= is_negative
        return not word and not is_negative

    def _note(self, column: _Column, row: Row, cell: str, is_bare: bool) -> None:
        if column.counts_up:
            column.counts_up = cell.isdecimal() and (not column.last or int(cell) == int(column.last) + 1)
            column.last = cell
        group = _group_of(cell)
        for seen in (column.groups, column.on_bare_rows) if is_bare else (column.groups,):
            if group not in seen:
                if len(seen) <= _MOST_GROUPS:
                    seen[group] = row.index, cell
                if template := self._plainly_matters(column, row, fold(cell), is_bare):
                    column.doubt = template, (row.index, cell)

    def _plainly_matters(self, column: _Column, row: Row, word: str, is_bare: bool) -> str:
        """Some words stop a file even in a remark, or under a harmless header."""
        stakes, match = self._stakes, re.Pattern.fullmatch if column.is_harmless else re.Pattern.search
        is_out_word = stakes.signs.get(word, 1) < 0 and not (column.is_harmless and len(word) == 1)
        outward = words.PLAINLY_OUTWARD if column.is_harmless else words.OUTWARD
        if is_bare and (is_out_word or (match(outward, word) and not words.INWARD.fullmatch(word))):
            return _DIRECTION
        overrules = not column.is_read and any(
            word in other and not row.has(key) for key, other in stakes.otherwise.items()
        )
        return _STATUS if overrules or match(words.FAILED, word) or words.OTHER_UNIT.match(word) else ""

    def _doubt(self, column: _Column, is_open: bool) -> tuple[str, Example] | None:
        filled = [example for group, example in column.groups.items() if group]
        is_index = column.name == unnamed(0) and self._rows > 1
        is_count = column.counts_up and (is_index or self._rows >= _FEWEST_TO_BE_A_COUNT)
        header = fold(column.name)
        if is_open and words.OUTWARD_HEADER.search(header):
            for group, example in column.on_bare_rows.items():
                if group.strip("0-") and FLAGS.get(fold(group)) is not False:
                    return _DIRECTION, example
        if filled and "" in column.groups and words.POSTING_HEADER.fullmatch(header):
            return _STATUS, column.groups[""]
        names_a_term = (words.CHANNEL_HEADER if column.is_harmless else words.TERM_HEADER).search(header)
        if filled and self._stakes.terms and names_a_term:
            return _TERM, filled[0]
        if not filled or column.is_harmless or is_count:
            return None
        # A file that has a place for the direction, and leaves it empty, does not keep it in its remarks.
        has_a_place = column.is_remark and self._stakes.sign in self._table.header.positions
        if is_open and not has_a_place and (hint := _may_give_direction(column)):
            return _DIRECTION, hint
        if self._stakes.terms:
            for example in filled:
                if _may_be_a_term(normalise(example[1]), column.is_remark):
                    return _TERM, example
        if not column.is_remark and (hint := _may_give_status(column, self._rows)):
            return _STATUS, hint
        return None


@lru_cache(maxsize=4096)
def _group_of(cell: str) -> str:
    """Serial numbers, dates and amounts differ from row to row, and are one group. Short codes are not."""
    text = normalise(cell).casefold()
    if text in ("null", "--"):
        return ""
    if len(text) <= _LONGEST_CODE:
        return text
    return _FIGURE.sub(lambda found: "#" if found[0].strip("0,./:-+() ") else "0", text)


def _names_a_status(header: str) -> bool:
    return bool(words.STATUS_HEADER.search(header) or words.UNDOING_HEADER.search(header))


def _is(pattern: re.Pattern[str], cell: str) -> bool:
    """A bare number is a code, which no list of words can vouch for."""
    word = fold(cell)
    return len(word) <= _LONGEST_PHRASE and not word.isdecimal() and pattern.fullmatch(word) is not None


def _may_give_direction(column: _Column) -> Example | None:
    filled = {group: example for group, example in column.on_bare_rows.items() if group}
    if column.is_remark:
        filled.pop("-", None)
    if len(filled) == 1:
        ((group, (_row, cell)),) = filled.items()
        is_serial = cell.isascii() and not _AMOUNT.fullmatch(cell) and " " not in group
        if "#" in group and is_serial and not words.TYPE_HEADER.search(fold(column.name)):
            return None  # dates, or serial numbers
    # Where one row says "in", the column speaks of direction, and a row that does not say so may be "out".
    speaks = any(_is(words.INWARD, cell) for _row, cell in filled.values())
    known = words.INWARD if speaks else words.SILENT_ON_DIRECTION
    if len(filled) > _MOST_GROUPS:
        return next(iter(filled.values()))
    return next((example for example in filled.values() if not _is(known, example[1])), None)


def _may_be_a_term(text: str, is_remark: bool) -> bool:
    if is_remark:
        return _TERM_IN_PROSE.search(text) is not None
    return fold(text) in FLAGS or any(letter.isdigit() for letter in text)


def _says_nothing(header: str, group: str, example: Example) -> bool:
    """Of what every row shares. A switch, a short code or a type may be as true of all rows as of one."""
    word = fold(example[1])
    if "#" in group:
        return True
    is_code = word.isascii() and 0 < len(word) < _LONGEST_CODE
    return not (
        is_code
        or word in FLAGS
        or words.TYPE_HEADER.search(header)
        or words.NOT_YET_OR_NOT_AT_ALL.search(word)
    )


def _may_give_status(column: _Column, rows: int) -> Example | None:
    groups, header = dict(column.groups), fold(column.name)
    is_measure = words.MEASURE_HEADER.fullmatch(header) and not _names_a_status(header)
    if is_measure and all(group in ("", "#", "-") or _AMOUNT.fullmatch(group) for group in groups):
        return None
    if "#" in groups:  # a short amount among long ones is no code
        groups = {g: e for g, e in groups.items() if not (_AMOUNT.fullmatch(g) and g.strip("0."))}
    odd = [example for group, example in groups.items() if not _is(words.ORDINARY, example[1])]
    if words.UNDOING_HEADER.search(header):
        return next((e for g, e in groups.items() if g and FLAGS.get(fold(e[1])) is not False), None)
    if not odd:
        return None
    is_one_group = len(groups) == 1 and (rows > 1 or "#" in next(iter(groups)))
    is_silent = (
        _says_nothing(header, *next(iter(groups.items()))) if is_one_group else len(groups) > _MOST_GROUPS
    )
    if is_silent and not words.STATUS_HEADER.search(header):
        return None
    return next((example for example in reversed(odd) if example[1]), odd[0])
