"""What a kind of file is. An app adds kinds by listing them as `KINDS` in its `importers.py`."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import IO, TYPE_CHECKING, Any

from compliance.imports.reading.columns import Column
from compliance.imports.reading.findings import Findings
from compliance.imports.reading.rows import Line, Reader
from rules.engine.errors import Refusal

if TYPE_CHECKING:
    from rules.foundation.actors import Actor


@dataclass(frozen=True, slots=True)
class Job:
    """One loading of a file, inside one transaction. A trial is rolled back, and may skip what is slow."""

    actor: "Actor"
    at: datetime
    name: str
    digest: str
    trial: bool
    findings: Findings

    @property
    def failed(self) -> bool:
        return bool(self.findings.problems)

    def refuse(self, line: Line[Any], refusal: Refusal) -> None:
        line.refuse(refusal)

    def note(self, template: str, **params: Any) -> None:
        self.findings.note(template, **params)


def _no_rows(rows: object) -> Iterator[Line[Any]]:
    return iter(())


@dataclass(frozen=True, slots=True, eq=False)
class Kind:
    code: str  # stable: the command and the API give it
    title: str  # marked with N_
    columns: tuple[Column, ...] = ()
    read: Reader[Any] = _no_rows
    load: Callable[[Iterator[Line[Any]], Job], None] | None = None
    permission: str = ""
    template: bool = False  # the firm makes this file, so there is a template for it
    repeatable: bool = False  # loading it again doubles nothing, so a person may ask for that
    sectioned: bool = False  # several tables follow each other, each with its titles and header
    max_rows: int | None = None  # lower than the general limit, where the whole file is held in memory
    root_element: str = ""  # of an XML document,
    read_markup: Callable[[IO[bytes]], Any] | None = None  # which is one record
