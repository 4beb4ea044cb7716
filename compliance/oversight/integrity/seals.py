"""Makes seals, and their copies for keeping elsewhere."""

import json
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from django.db import connection, transaction

from compliance.oversight.integrity.faults import Fault
from compliance.oversight.integrity.models import Seal, SealedBlock, SealedEnd
from compliance.oversight.integrity.rows import seal_rows
from rules.decisions.hashing import digest_of
from rules.decisions.models import CHAIN_HEAD, Chain
from rules.engine.calendar import local_date
from rules.foundation.locks import lock_name

_ENDS = SealedEnd._meta.db_table


@transaction.atomic
def make_seal(at: datetime, unless_since: datetime | None = None) -> Seal | None:
    lock_name("seal")
    last = Seal.objects.order_by("number").last()
    if last and unless_since and last.sealed_at >= unless_since:
        return None
    seal = Seal(
        number=last.number + 1 if last else 1, sealed_at=at, previous_digest=last.digest if last else ""
    )
    with connection.cursor() as cursor:
        # The sort ends the reading before the writing starts, or each lookup might wade through the new rows.
        cursor.execute(
            f"""WITH sealed AS (
                    INSERT INTO {_ENDS} (chain, length, head, seal_number)
                    SELECT name, length, {CHAIN_HEAD}, %s FROM {Chain._meta.db_table} AS now
                    WHERE length > COALESCE((SELECT max(length) FROM {_ENDS} WHERE chain = now.name), 0)
                    ORDER BY length, name)
                SELECT COALESCE(sum(length), 0)::bigint FROM {Chain._meta.db_table}""",
            [seal.number],
        )
        (seal.decisions,) = cursor.fetchone()
    seal_rows(seal.number)
    seal.digest = digest_of_seal(seal)
    seal.save()
    return seal


def digest_of_seal(seal: Seal) -> str:
    with connection.cursor() as cursor:
        cursor.execute(
            f"""SELECT encode(sha256(convert_to(COALESCE(string_agg(
                    chain || ' ' || length || ' ' || head, E'\\n' ORDER BY chain COLLATE "C"
                ), ''), 'UTF8')), 'hex')
                FROM {_ENDS} WHERE seal_number = %s""",
            [seal.number],
        )
        (ends,) = cursor.fetchone()
    covered = [seal.previous_digest, seal.number, seal.sealed_at.astimezone(UTC), seal.decisions, ends]
    blocks = SealedBlock.objects.filter(seal_number=seal.number).order_by("pk")  # The first release had none.
    return digest_of([*covered, *map(list, blocks.values_list("model", "columns", "ids", "digest"))])


def copy_of(seal: Seal) -> dict[str, Any]:
    """It names no account, so it can be given to anyone."""
    return {
        "number": seal.number,
        "sealed_at": seal.sealed_at.astimezone(UTC).isoformat(),
        "decisions": seal.decisions,
        "previous_digest": seal.previous_digest,
        "digest": seal.digest,
    }


def file_name(seal: Seal) -> str:
    return f"seal-{local_date(seal.sealed_at)}-{seal.digest[:12]}.json"


def file_text(seal: Seal) -> str:
    return json.dumps(copy_of(seal), indent=2) + "\n"


def keep_copy(seal: Seal, folder: Path) -> Path:
    """A file is never written twice."""
    folder.mkdir(parents=True, exist_ok=True)
    if not (path := folder / file_name(seal)).exists():
        partial = path.with_suffix(".part")
        partial.write_text(file_text(seal), encoding="utf-8")
        partial.replace(path)
    return path


def compare_copy(name: str, content: bytes) -> Iterator[Fault]:
    try:
        kept = json.loads(content)
        seal = Seal.objects.filter(number=int(kept["number"]), digest=str(kept["digest"])).first()
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
        yield Fault("seal_unreadable", name)
    else:
        if seal is None or copy_of(seal) != kept:
            yield Fault("seal_differs", name)


def compare_copies(place: Path) -> Iterator[Fault]:
    """A seal's file, or a folder of them."""
    for path in [place] if place.is_file() else sorted(place.glob("seal-*.json")):
        try:
            yield from compare_copy(str(path), path.read_bytes())
        except OSError:
            yield Fault("seal_unreadable", str(path))
