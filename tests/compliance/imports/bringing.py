"""Short ways to read and import files. The samples are made up, in the publishers' layouts."""

import io
import tempfile
from pathlib import Path

from compliance.imports.reading.document import open_document
from compliance.imports.reading.findings import Findings
from compliance.imports.records import flattened, said
from compliance.imports.registry import all_kinds
from compliance.imports.services import process_file, receive_file
from rules.engine.errors import Refusal
from rules.foundation.actors import SYSTEM
from tests.factories import taipei

SAMPLES = Path(__file__).parent / "samples"
NOW = taipei("2025-04-16T15:30")


def sample(name):
    return (SAMPLES / f"{name}.csv").read_text(encoding="utf-8")


def as_bytes(content):
    return content.encode() if isinstance(content, str) else content


def read(content):
    """The kind, the records, and each problem's row, column and code. It needs no database."""
    findings, kind, records = Findings(), None, []
    with tempfile.NamedTemporaryFile() as file:
        file.write(as_bytes(content))
        file.flush()
        try:
            with open_document(Path(file.name), all_kinds(), findings) as document:
                kind = document.kind.code
                records = [flattened(line.record) for line in document.lines()]
        except Refusal as refusal:
            findings.refuse_file(refusal)
    return kind, records, [(each.row, each.column, each.code) for each in findings.problems]


def bring(content, *, preview=False, actor=SYSTEM, at=NOW):
    file = receive_file(
        io.BytesIO(as_bytes(content)), "file.csv", "page", preview=preview, actor=actor, at=at
    )
    process_file(file, at=at)
    return file


def imported(content, **options):
    file = bring(content, **options)
    assert file.status == "imported", [said(problem) for problem in file.problems]
    return file


def problems(file):
    return [(each["row"], each["column"], each["code"]) for each in file.problems]


def notes(file):
    return " ".join(map(said, file.notes))
