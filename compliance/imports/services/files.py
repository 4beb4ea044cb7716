"""A file is received, checked for a preview, and imported."""

import zipfile
from datetime import datetime
from typing import IO

from django.db import transaction

from compliance.imports import originals
from compliance.imports.decisions import CHAIN, FILE_IMPORT
from compliance.imports.kinds import Job
from compliance.imports.models import ImportedFile
from compliance.imports.progress import Progress, reporting, unwatched
from compliance.imports.reading import limits
from compliance.imports.reading.findings import Findings, Message
from compliance.imports.records import sample_of
from compliance.imports.registry import find_kind, kinds_open_to
from compliance.imports.running import Result, run_file
from rules.alerts.services import raise_alert
from rules.decisions.services import record_act, subject_of
from rules.engine.errors import Refusal
from rules.engine.text import N_
from rules.foundation.actors import Actor
from rules.foundation.fields import to_stored
from rules.foundation.locks import lock_name

Status = ImportedFile.Status

SMALL_BYTES = limits.MEGABYTE  # a request can wait for this much
_ZIP_RATIO = 16


@transaction.atomic
def receive_file(
    stream: IO[bytes], name: str, source: str, *, preview: bool, actor: Actor, at: datetime
) -> ImportedFile:
    """Keeps the original and puts it in line, to be checked only if `preview`, or else imported."""
    actor.require("imports.import_file")
    digest, size = originals.keep(stream)
    return ImportedFile.objects.create(
        name="".join(letter if letter.isprintable() else "?" for letter in name)[-255:],
        digest=digest,
        size=size,
        source=source,
        brought_by=actor.name,
        brought_at=at,
        user=actor.user,
        permitted_kinds=[kind.code for kind in kinds_open_to(actor)],
        status=Status.CHECKING if preview else Status.IMPORTING,
    )


@transaction.atomic
def confirm_import(file: ImportedFile, *, actor: Actor, at: datetime) -> None:
    _take_over(file, Status.PREVIEWED, actor)
    file.status = Status.IMPORTING
    file.save()


@transaction.atomic
def import_again(file: ImportedFile, *, actor: Actor, at: datetime) -> None:
    """For figures that were left out the first time, such as the prices of a product catalogued since."""
    _take_over(file, Status.REPEATED, actor)
    if not is_repeatable(file):
        raise Refusal("not_repeatable", N_("This kind of file is never imported twice."))
    file.status, file.again = Status.IMPORTING, True
    file.save()


@transaction.atomic
def discard_file(file: ImportedFile, *, actor: Actor, at: datetime) -> None:
    _take_over(file, Status.PREVIEWED, actor)
    file.status = Status.DISCARDED
    file.save()


def is_repeatable(file: ImportedFile) -> bool:
    kind = find_kind(file.kind)
    return kind is not None and kind.repeatable


def process_if_small(file: ImportedFile, *, at: datetime) -> None:
    """In a request. A larger file is left to the worker."""
    ratio = _ZIP_RATIO if zipfile.is_zipfile(originals.path_of(file.digest)) else 1
    if file.size * ratio <= SMALL_BYTES:
        process_file(file, at=at)


@transaction.atomic
def process_file(file: ImportedFile, *, at: datetime, watcher: Progress = unwatched) -> None:
    """Checks or imports a file that is in line, as the person who asked for that."""
    lock_name(f"import:{file.digest}")
    file.refresh_from_db(from_queryset=ImportedFile.objects.select_for_update(no_key=True))
    if not file.is_busy:
        return
    earlier = ImportedFile.objects.filter(digest=file.digest, status=Status.IMPORTED).order_by("pk").first()
    if earlier and not file.again:
        file.status, file.repeats, file.kind = Status.REPEATED, earlier, earlier.kind
        note = N_("This file has been imported already, so importing it changes nothing.")
        file.notes, file.differences = to_stored([Message(note, {})]), []
        file.save()
        return
    actor = Actor.of(file.user) if file.user else Actor(file.brought_by)
    with reporting(file, watcher) as progress:
        trial = file.status == Status.CHECKING
        job = Job(actor, at, file.name, file.digest, trial, Findings(), progress)
        result = run_file(originals.path_of(file.digest), job, file.permitted_kinds)
    conclude(file, result, at)
    if file.status == Status.IMPORTED:
        figures = {"file_name": file.name, "digest": file.digest, "record_count": file.record_count}
        record_act(
            FILE_IMPORT, "imported", figures, actor=actor, at=at, subject=subject_of(file), chain=CHAIN
        )


def conclude(file: ImportedFile, result: Result, at: datetime) -> None:
    describe(file, result, at)
    file.save()
    if file.status == Status.REFUSED and file.source == ImportedFile.Source.FOLDER:
        template = N_("“%(name)s” from the watched folder was refused. See “Imported files”.")
        raise_alert(f"import_refused:{file.pk}", template, at=at, name=file.name)


def describe(file: ImportedFile, result: Result, at: datetime) -> None:
    findings = result.findings
    file.record_count = result.count
    if result.kind is not None:
        file.kind, file.sample = result.kind.code, sample_of(result.first_records, result.kind.private)
    file.problems, file.notes = to_stored(findings.problems), to_stored(findings.notes)
    file.differences, file.made = to_stored(findings.differences), findings.made
    if findings.problems:
        file.status = Status.REFUSED
    elif result.no_data:
        file.status = Status.NO_DATA
    elif file.status == Status.CHECKING:
        file.status = Status.PREVIEWED
    else:
        file.status, file.imported_at = Status.IMPORTED, at


def _take_over(file: ImportedFile, expected: str, actor: Actor) -> None:
    actor.require("imports.import_file")
    file.refresh_from_db()  # without waiting for the lock that a running import holds
    if file.status == expected:
        file.refresh_from_db(from_queryset=ImportedFile.objects.select_for_update(no_key=True))
    if file.status != expected:
        raise Refusal("already_handled", N_("This file has been dealt with already."))
    if kind := find_kind(file.kind):
        actor.require(kind.permission)
    file.user, file.attempts = actor.user, 0
    file.permitted_kinds = [kind.code for kind in kinds_open_to(actor)]
