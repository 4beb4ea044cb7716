"""Every format comes down to sheets: numbered rows of text cells."""

from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass

RawRow = tuple[int, list[str]]
RawRows = Generator[RawRow, None, None]


@dataclass(frozen=True, slots=True)
class Sheet:
    name: str
    readings: tuple[Callable[[], RawRows], ...]  # text has one for each separator that it might use
    delimited: bool = False  # a stray or lost separator shifts the cells, so widths are checked
    size: int | None = None  # in rows, roughly, for showing progress


def sheet_of(name: str, rows: Iterable[RawRow]) -> Sheet:
    held = list(rows)
    return Sheet(name, (lambda: (row for row in held),), size=len(held))
