"""Moves the ticks of finished days into packs, and frees the room that they took."""

from collections.abc import Iterator
from datetime import datetime, time, timedelta
from math import inf
from time import monotonic
from typing import Any

import pgtrigger
from django.db import connection, transaction

from rules.engine.calendar import local_date, moment
from rules.foundation.bulk import insert_all
from rules.foundation.locks import lock_name
from rules.market.history import PACKING_LOCK
from rules.market.models import PriceTick, TickPack
from rules.market.packing import DamagedPack, Unpacked, pack_of

DAY_ENDS = timedelta(hours=5, minutes=5)  # after the night session, and before the day's seal
TICKS_AT_ONCE = 100_000
TICKS_A_PACK = 2000  # a past moment opens a whole pack for each contract
_SMALL_ENOUGH_TO_REWRITE = 32 * 2**20  # bytes; pushes wait meanwhile
_TICKS = PriceTick._meta.db_table
_SHARED = ("contract", "source", "regular_day", "actor")
# By id, which reads the table from its start and never the whole of it.
_NEXT = f"""SELECT max(id) FILTER (WHERE at < %(ended)s)
    FROM (SELECT id, at FROM {_TICKS} WHERE id > %(after)s ORDER BY id LIMIT %(most)s) AS oldest"""
_TAKE = f"""
    WITH taken AS (
        DELETE FROM {_TICKS} WHERE id > %s AND id <= %s AND at < %s RETURNING *)
    SELECT {", ".join(_SHARED)}, string_agg(
        concat_ws(' ', id, (extract(epoch FROM at) * 1000000)::bigint, price), ' ' ORDER BY at, id)
    FROM taken GROUP BY {", ".join(_SHARED)}, date_bin('24 hours', at, %s)"""


def pack_ticks(at: datetime, seconds: float = inf) -> bool:
    """Each batch is a transaction. True if it stopped for lack of time. A late tick gets a further pack."""
    ended = moment(local_date(at - DAY_ENDS), time.min) + DAY_ENDS
    until, after = monotonic() + seconds, 0
    while last := _pack_batch(after, ended):
        after = last
        if monotonic() > until and _last_of_batch(after, ended):
            return True
    if after and not connection.in_atomic_block:
        _free_the_room()
    return False


def _last_of_batch(after: int, ended: datetime) -> int | None:
    with connection.cursor() as cursor:
        cursor.execute(_NEXT, {"after": after, "ended": ended, "most": TICKS_AT_ONCE})
        last: int | None = cursor.fetchone()[0]
    return last


@transaction.atomic
def _pack_batch(after: int, ended: datetime) -> int | None:
    """Gives the highest id that it took."""
    lock_name(PACKING_LOCK)
    if last := _last_of_batch(after, ended):
        with pgtrigger.ignore("market.PriceTick:append_only"), connection.cursor() as cursor:
            cursor.execute(_TAKE, [after, last, ended, ended])
            groups = cursor.fetchall()
        insert_all([pack for *shared, ticks in groups for pack in _packs(shared, ticks.split())])
    return last


def _packs(shared: list[Any], words: list[str]) -> Iterator[TickPack]:
    for start in range(0, len(words), 3 * TICKS_A_PACK):
        part = words[start : start + 3 * TICKS_A_PACK]
        ticks = [*map(int, part[::3])], [*map(int, part[1::3])], part[2::3]
        pack = pack_of(*ticks, **dict(zip(_SHARED, shared, strict=True)))
        again = Unpacked(pack)
        if (again.ids, again.stamps, again.prices) != ticks:  # it is about to be the only copy
            raise DamagedPack(f"The prices of {pack.contract} did not come back as they were packed.")
        yield pack


def _free_the_room() -> None:
    """The next day reuses it. With the market shut the table is empty, and its indexes can shrink too."""
    with connection.cursor() as cursor:
        cursor.execute(f"VACUUM (SKIP_LOCKED) {_TICKS}")
        cursor.execute("SELECT pg_relation_size(%s)", [_TICKS])
        if cursor.fetchone()[0] <= _SMALL_ENOUGH_TO_REWRITE:
            cursor.execute(f"VACUUM (FULL, SKIP_LOCKED) {_TICKS}")
