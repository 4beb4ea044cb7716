"""Books a long file a few accounts at a time, so that none is locked for long.

It is all or nothing in the way of a database's log: one transaction accepts every row or none, and what
has been accepted is booked to the end, by whichever process comes next.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import datetime
from typing import Any

import msgspec
from django.db import OperationalError, connection, transaction

from accounts.book.services import CashEntry, FillEntry, record_cash, record_fills
from compliance.imports.loading.book import CHECKING_SHARE
from compliance.imports.models import AcceptedBatch, ImportedFile
from compliance.imports.progress import Progress, reporting, unwatched
from compliance.imports.reading.findings import Findings
from rules.alerts.services import clear_alerts, raise_alert
from rules.engine.errors import Refusal
from rules.engine.text import N_
from rules.foundation.actors import Actor
from rules.foundation.clockwork import by_now
from rules.foundation.fields import to_stored
from rules.foundation.overlapping import overlap

UNBOOKED_ALERT = "import_unbooked:"
_WORTH_OVERLAPPING = 10  # batches, of which no two share an account
_BY_KIND: dict[str, tuple[Any, Callable[..., Any]]] = {
    "fills": (list[FillEntry], record_fills),
    "cash": (list[CashEntry], record_cash),
}


def put_by(file: ImportedFile, actor: Actor, entries: Sequence[Any]) -> None:
    AcceptedBatch.objects.create(file=file, actor=actor.name, entries=msgspec.msgpack.encode(entries))


def book_accepted(file: ImportedFile, *, at: datetime, watcher: Progress = unwatched) -> None:
    """Call it outside a transaction, or the locks add up."""
    if count := file.unbooked.count():
        with reporting(file, watcher, CHECKING_SHARE) as progress:

            def book_one(skip_locked: bool) -> bool:
                if is_booked := _book_next(file, by_now(at), skip_locked):
                    progress(100 - (100 - CHECKING_SHARE) * file.unbooked.count() // count)
                return is_booked

            if count >= _WORTH_OVERLAPPING:
                with suppress(OperationalError):  # should the two deadlock, the rest goes one at a time
                    overlap(book_one, [True] * count, anywhere=True)
            while book_one(False):
                pass
    file.refresh_from_db()


@transaction.atomic
def _book_next(file: ImportedFile, at: datetime, skip_locked: bool) -> bool:
    if (batch := file.unbooked.select_for_update(skip_locked=skip_locked).order_by("pk").first()) is None:
        return False
    shape, record = _BY_KIND[file.kind]
    # Its permission was checked when the file was accepted, and losing it now must not leave half a file.
    actor = Actor(batch.actor)
    entries = msgspec.msgpack.decode(batch.entries, type=shape)
    left_out = _book_what_fits(file, entries, lambda some: record(some, actor=actor, at=at), at)
    batch.delete()
    connection.check_constraints()  # now, and not under the lock
    # Locked until the commit, so that whoever books the last batch knows that it is.
    file = ImportedFile.objects.select_for_update(no_key=True).get(pk=file.pk)
    if is_last := not file.unbooked.exists():
        file.status, file.imported_at = ImportedFile.Status.IMPORTED, at
        clear_alerts([f"{UNBOOKED_ALERT}{file.pk}"], at)
    if is_last or left_out:
        file.notes = [*file.notes, *left_out]
        file.save()
    return True


def _book_what_fits(
    file: ImportedFile, entries: Sequence[Any], record: Callable[[Sequence[Any]], Any], at: datetime
) -> list[Any]:
    """Since the file was accepted, someone may have booked other figures under one of its references.

    Gives a note for each entry that is left out.
    """
    try:
        record(entries)
    except Refusal as refusal:
        if half := len(entries) // 2:
            parts = entries[:half], entries[half:]
            return [note for part in parts for note in _book_what_fits(file, part, record, at)]
        (entry,), findings = entries, Findings()
        template = N_(
            "“%(reference)s” in the file “%(name)s” was left out: "
            "the book changed while the file was being booked, and no longer takes it."
        )
        names = {"reference": entry.reference, "name": file.name}
        findings.note(template, refusal.code, **names)
        key = f"import_left_out:{file.pk}:{entry.account_id}:{entry.reference}"
        raise_alert(key, template, at=at, account_id=entry.account_id, **names)
        return list(to_stored(findings.notes))
    return []
