"""The columns that a kind of file has, and how a header's cells are matched to them."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from functools import lru_cache

_BRACKETED = re.compile(r"\(([^()]*)\)")
# "金額(千元)" is not "金額": brackets that change what the figures mean must be known by name.
_CHANGES_MEANING = re.compile(
    r"[萬万千仟億]|美[元金]|人民幣|日[圓幣元]|usd|cny|rmb|jpy|thousand|million|000|utc|gmt|^k$"
)


class Column:
    """`key` is also the English header; the first of `names` is the Chinese one.

    A required column may be absent when one of `unless` is present.
    """

    def __init__(
        self,
        key: str,
        *names: str,
        required: bool = True,
        unless: tuple[str, ...] = (),
        example: str = "",
        hint: str = "",
    ) -> None:
        self.key = key
        self.names = (*names, key)
        self.required = required
        self.unless = unless
        self.example = example
        self.hint = hint

    @property
    def label(self) -> str:
        return f"{self.names[0]} ({self.key})"


class Header:
    """One row, taken as the header of a table with these columns."""

    def __init__(self, columns: tuple[Column, ...], cells: Sequence[str]) -> None:
        self.columns = columns
        self.cells = [" ".join(cell.split()) for cell in cells]
        self.positions: dict[str, int] = {}
        self.repeated: list[tuple[str, str]] = []
        known = _by_spelling(columns)
        for position, cell in enumerate(self.cells):
            key = next((known[each] for each in _spellings(cell) if each in known), None)
            if key in self.positions:
                self.repeated.append((self.cells[self.positions[key]], cell))
            elif key is not None:
                self.positions[key] = position
        taken = set(self.positions.values())
        self.ignored = [
            position for position, cell in enumerate(self.cells) if cell and position not in taken
        ]

    @property
    def missing(self) -> list[Column]:
        return [
            column
            for column in self.columns
            if column.required and self.positions.keys().isdisjoint((column.key, *column.unless))
        ]

    def name_of(self, key: str | None) -> str:
        """A column as the file spells it."""
        if key in self.positions:
            return self.cells[self.positions[key]]
        return next((column.label for column in self.columns if column.key == key), "")


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """A word without its case, width, spaces and punctuation."""
    text = unicodedata.normalize("NFKC", text).casefold().replace("臺", "台").replace("賬", "帳")
    return "".join(letter for letter in text if letter.isalnum())


def _spellings(cell: str) -> Iterator[str]:
    yield fold(cell)
    text = unicodedata.normalize("NFKC", cell).casefold()
    if not any(_CHANGES_MEANING.search(inside) for inside in _BRACKETED.findall(text)):
        yield fold(_BRACKETED.sub("", text))


@lru_cache(maxsize=256)
def _by_spelling(columns: tuple[Column, ...]) -> dict[str, str]:
    return {fold(name): column.key for column in columns for name in column.names}
