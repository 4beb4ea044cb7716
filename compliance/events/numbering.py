"""Gives each decision and alert its place in the feed, in the order in which they are seen committed.

An id is taken before its transaction commits, so a lower one can appear after a higher. Whoever reads the
feed does the numbering, which costs those who write decisions nothing, and waits for none of them.
"""

import heapq
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise
from operator import attrgetter
from typing import Any

from django.db import transaction

from compliance.events.models import Gap, Stretch
from rules.alerts.models import Alert
from rules.decisions.models import Decision
from rules.foundation import prepared
from rules.foundation.arrays import as_array
from rules.foundation.locks import lock_name

DECISIONS, ALERTS = "decisions", "alerts"
LOGS: dict[str, tuple[Any, str]] = {DECISIONS: (Decision, "at"), ALERTS: (Alert, "raised_at")}
BATCH = 20_000
# A statement can take a row's id an instant before its transaction gets a number.
GAP_KEPT = timedelta(minutes=10)
_HIGHEST_ID = 2**63 - 1
_STRETCHES = Stretch._meta.db_table


@dataclass
class _Unnumbered:
    """The first committed rows of a log that have no place yet, by id."""

    log: str
    highest: int
    gaps: list[Gap]
    rows: list[tuple[datetime, str, int]]

    @property
    def is_all(self) -> bool:
        return len(self.rows) < BATCH


@transaction.atomic
def number_some() -> bool:
    """True if there may be more."""
    lock_name("event feed")
    # Before the rows are read: whatever had ended by now is among them, or never will be.
    oldest_running, now = _ask("SELECT pg_snapshot_xmin(pg_current_snapshot())::text::bigint, now()")[0]
    logs = {log: _unnumbered(log) for log in LOGS}
    taken = list(_by_time(logs))
    _append(taken)
    is_all = all(each.is_all for each in logs.values())
    for log, found in logs.items():
        dead = [g.pk for g in found.gaps if g.noted_by < oldest_running and g.noted_at < now - GAP_KEPT]
        _note_gaps(found, [pk for name, pk in taken if name == log], dead if is_all else [], now)
    return not is_all


def last_place() -> int:
    last = stretch_at(_HIGHEST_ID)
    return last.end if last else 0


def stretch_at(place: int) -> Stretch | None:
    """The last that starts there or before."""
    return next(iter(prepared.select(Stretch, "start <= %s ORDER BY start DESC LIMIT 1", [place])), None)


def _ask(statement: str, *params: Any) -> list[Any]:
    return prepared.run(statement, params, keep_plan=False)


def _unnumbered(log: str) -> _Unnumbered:
    """In one snapshot, so that an account's later decision is never seen without its earlier one."""
    model, time = LOGS[log]
    highest = _ask(f"SELECT coalesce(max(last_id), 0) FROM {_STRETCHES} WHERE log = %s", log)[0][0]
    gaps = prepared.select(Gap, "log = %s ORDER BY first_id", [log])
    rows = _ask(
        f"""SELECT found.{time}, found.id FROM unnest(%s::bigint[], %s::bigint[]) AS wanted (low, high),
            LATERAL (SELECT id, {time} FROM {model._meta.db_table}
                     WHERE id BETWEEN low AND high ORDER BY id LIMIT %s) AS found
            ORDER BY found.id LIMIT %s""",
        [*(gap.first_id for gap in gaps), highest + 1],
        [*(gap.last_id for gap in gaps), _HIGHEST_ID],
        BATCH,
        BATCH,
    )
    return _Unnumbered(log, highest, gaps, [(at, log, pk) for at, pk in rows])


def _by_time(logs: dict[str, _Unnumbered]) -> Iterator[tuple[str, int]]:
    """Each log keeps its own order. It stops where one of them has more than was read."""
    for _at, log, pk in heapq.merge(*(each.rows for each in logs.values()), key=lambda row: row[0]):
        yield log, pk
        if not logs[log].is_all and pk == logs[log].rows[-1][2]:
            return


def _append(taken: Sequence[tuple[str, int]]) -> None:
    if not taken:
        return
    stretches = [last] if (last := stretch_at(_HIGHEST_ID)) else []
    for log, pk in taken:
        if stretches and (stretches[-1].log, stretches[-1].last_id) == (log, pk - 1):
            stretches[-1].last_id = pk
        else:
            start = stretches[-1].end + 1 if stretches else 1
            stretches.append(Stretch(start=start, log=log, first_id=pk, last_id=pk))
    prepared.run(
        f"""INSERT INTO {_STRETCHES} (start, log, first_id, last_id)
            SELECT * FROM unnest(%s::bigint[], %s::text[], %s::bigint[], %s::bigint[])
            ON CONFLICT (start) DO UPDATE SET last_id = excluded.last_id""",
        [as_array(map(attrgetter(name), stretches)) for name in ("start", "log", "first_id", "last_id")],
    )


def _note_gaps(found: _Unnumbered, ids: Sequence[int], dead: Sequence[int], now: datetime) -> None:
    gone, new, late = set(dead), [], [pk for pk in ids if pk <= found.highest]
    for gap in found.gaps:
        if gap.pk not in gone and (inside := [pk for pk in late if gap.first_id <= pk <= gap.last_id]):
            gone.add(gap.pk)
            new += _between([gap.first_id - 1, *inside, gap.last_id + 1])
    new += _between([found.highest, *ids[len(late) :]])
    if gone:
        Gap.objects.filter(pk__any=gone).delete()
    if new:
        ours = _ask("SELECT pg_current_xact_id()::text::bigint")[0][0]
        Gap.objects.bulk_create(
            Gap(log=found.log, first_id=low, last_id=high, noted_by=ours, noted_at=now) for low, high in new
        )


def _between(ids: Sequence[int]) -> list[tuple[int, int]]:
    return [(low + 1, high - 1) for low, high in pairwise(ids) if high > low + 1]
