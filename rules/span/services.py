import hashlib
from datetime import datetime, timedelta
from typing import IO

from django.db import transaction

from rules.decisions.services import record_act, subject_of
from rules.engine.calendar import local_date
from rules.engine.errors import InvalidInput
from rules.engine.text import N_
from rules.foundation.actors import Actor
from rules.foundation.bulk import copy_rows
from rules.foundation.fields import to_stored
from rules.foundation.locks import lock_name
from rules.span.decisions import SPAN_IMPORT
from rules.span.models import SpanArray, SpanFile
from rules.span.reading import read_span_file
from rules.span.signals import risk_arrays_changed

_BLOCK = 1 << 20
_LONGEST_CLOSURE = timedelta(days=14)


@transaction.atomic
def import_span_file(file: IO[bytes], *, actor: Actor, at: datetime) -> SpanFile:
    """`file` is seekable. The same file again changes nothing, and gives the first import."""
    actor.require("span.import_spanfile")
    digest = _digest_of(file)
    lock_name(f"span:{digest}")
    if earlier := SpanFile.objects.filter(digest=digest).first():
        return earlier
    parameters, is_settlement, problems = read_span_file(file)
    assert parameters.day is not None
    if parameters.day > local_date(at) + _LONGEST_CLOSURE:  # a night's file bears the next business day
        template = N_("The SPAN file is dated %(day)s, which is in the future.")
        raise InvalidInput("invalid_span_file", template, field="file", day=parameters.day.isoformat())
    record = SpanFile.objects.create(
        day=parameters.day,
        is_settlement=is_settlement,
        digest=digest,
        groups=to_stored(parameters.groups),
        credits=to_stored(parameters.credits),
        problems=[[problem.template, problem.params] for problem in problems],
        array_count=len(parameters.arrays),
        imported_at=at,
        imported_by=actor.user,
    )
    rows = ((record.pk, name, a.group, list(a.losses), a.delta) for name, a in parameters.arrays.items())
    copy_rows(SpanArray, ["file_id", "contract", "group", "losses", "delta"], rows)
    figures = {"day": record.day, "risk_arrays": record.array_count, "digest": digest}
    record_act(SPAN_IMPORT, "imported", figures, actor=actor, at=at, subject=subject_of(record))
    risk_arrays_changed.send(SpanFile, at=at)
    return record


def _digest_of(file: IO[bytes]) -> str:
    digest = hashlib.sha256()
    file.seek(0)
    while block := file.read(_BLOCK):
        digest.update(block)
    file.seek(0)
    return digest.hexdigest()
