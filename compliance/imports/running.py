"""Reads a file and loads it, in one transaction: all of it or nothing."""

from collections import deque
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from django.db import DataError, transaction
from django.utils import timezone

from compliance.imports.kinds import Job, Kind
from compliance.imports.reading.columns import Layout
from compliance.imports.reading.contracts import ContractReader
from compliance.imports.reading.document import Document, open_document
from compliance.imports.reading.findings import NO_DATA, Findings, TooManyProblems
from compliance.imports.reading.rows import Line
from compliance.imports.registry import all_kinds, layouts_in_use
from rules.engine.errors import InvalidInput, NotPermitted, Refusal
from rules.engine.text import N_
from rules.foundation.numbering import sparing_ids
from rules.market.queries import load_products, product_codes_by_name

SAMPLE_SIZE = 10


@dataclass(slots=True)
class Result:
    findings: Findings
    kind: Kind | None = None
    count: int = 0
    first_records: list[Any] = field(default_factory=list)
    no_data: bool = False
    layout: Layout | None = None
    totals: dict[tuple[str, str], list[Any]] = field(
        default_factory=dict
    )  # by title and currency: count, sum


def run_file(
    path: Path,
    job: Job,
    permitted_kinds: Collection[str] | None = None,
    on_record: Callable[[Any], None] | None = None,
    only_read: bool = False,
) -> Result:
    findings, result = job.findings, Result(job.findings)
    try:
        with (
            transaction.atomic(),
            sparing_ids(lambda: job.trial or job.failed),
            open_document(path, all_kinds(), findings, layouts_in_use()) as document,
        ):
            document.contracts = ContractReader(load_products(timezone.localdate()), product_codes_by_name())
            document.stated_day = job.effective_on
            kind = result.kind = document.kind
            if layout := document.layout:
                result.layout = layout
                template = N_("Read with the layout “%(name)s”, version %(version)s.")
                findings.note(template, name=layout.name, version=layout.version)
            if permitted_kinds is not None and kind.code not in permitted_kinds:
                template = N_("This file is “%(kind)s”, which your role may not import.")
                raise NotPermitted("not_permitted", template, kind=kind.title)
            document.on_progress = lambda rows: job.progress(
                rows * kind.reading_share // max(document.size, rows)
            )
            lines = _counted(document, result, on_record)
            if kind.load is not None and not only_read:
                kind.load(lines, job)
            deque(lines, maxlen=0)  # what a loader has not asked for is checked all the same
            transaction.set_rollback(job.trial or job.failed)
    except TooManyProblems:
        pass
    except Refusal as refusal:
        result.no_data = refusal.code == NO_DATA
        if result.no_data:
            findings.note(refusal.template)
        else:
            findings.refuse_file(refusal)
    except OSError as error:
        template = N_("The server could not read the file, or had no room to unpack it: %(cause)s")
        findings.refuse_file(Refusal("not_readable", template, cause=error.strerror or str(error)))
    except DataError as error:
        template = N_("A value is too long or too large to be stored: %(cause)s")
        findings.refuse_file(InvalidInput("not_storable", template, cause=str(error).partition("\n")[0]))
    if job.failed:
        findings.problems.sort(key=lambda problem: (problem.sheet, problem.row or 0))
        findings.forget_results()
    return result


def _counted(
    document: Document, result: Result, on_record: Callable[[Any], None] | None
) -> Iterator[Line[Any]]:
    for line in document.lines():
        result.count += 1
        if result.count <= SAMPLE_SIZE:
            result.first_records.append(line.record)
        for title, currency, figure in document.kind.totals(line.record) if document.kind.totals else ():
            total = result.totals.setdefault((title, currency), [0, 0])
            total[0] += 1
            total[1] += figure
        if on_record is not None:
            on_record(line.record)
        yield line
