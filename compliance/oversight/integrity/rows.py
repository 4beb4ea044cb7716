"""Seals the book and the prices, whose rows are too many to chain one by one.

A seal takes every row that no earlier one has, in blocks. A block lists its ids, since a transaction that
was still open may later commit a lower one, and its columns, since a later release may add some.
A tick that was sealed and has since been packed is checked from its pack.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from django.apps import apps
from django.db import connection, models

from accounts.book.models import LedgerEntry, Movement
from compliance.oversight.integrity.faults import Fault
from compliance.oversight.integrity.models import SealedBlock
from rules.foundation.arrays import as_array
from rules.foundation.locks import lock_name
from rules.market.history import PACKING_LOCK
from rules.market.models.prices import FinalPrice, PriceTick, ReferencePrice, Settlement, TickPack
from rules.market.packing import DamagedPack, Unpacked

# With True, a few bytes are kept for each row, so that the check can name the one that has changed.
SEALED = {
    Movement: True,
    LedgerEntry: True,
    Settlement: True,
    FinalPrice: True,
    ReferencePrice: False,
    PriceTick: False,
    TickPack: False,  # after the ticks, so that one that is packed meanwhile is not missed
}
ROWS_A_BLOCK = 50_000
_MARK_BYTES = 4
_EVERY_ID = f"{{[{-(2**63)},{2**63 - 1})}}"
_UNPACKED = f"""
    SELECT tick.id, price, contract, source, regular_day, actor,
        timestamptz 'epoch' + (stamp || ' microseconds')::interval AS at
    FROM unnest(%(packs)s::bigint[], %(ticks)s::bigint[], %(stamps)s::bigint[], %(prices)s::text[])
        AS tick (pack_id, id, stamp, price)
    JOIN {TickPack._meta.db_table} AS pack ON pack.id = pack_id
    WHERE tick.id <@ %(ids)s::int8multirange"""


class _Read(NamedTuple):
    ids: str | None  # an int8multirange
    rows: int
    digest: str
    marks: bytes | None


def seal_rows(seal_number: int) -> None:
    for model, is_marked in SEALED.items():
        label, columns = model._meta.label_lower, [str(each.column) for each in model._meta.concrete_fields]
        while (read := _read(model, columns, _unsealed(label), ROWS_A_BLOCK, is_marked)).ids:
            SealedBlock.objects.create(
                seal_number=seal_number,
                model=label,
                columns=columns,
                ids=read.ids,
                digest=read.digest,
                marks=read.marks or b"",
            )
            if read.rows < ROWS_A_BLOCK:  # Otherwise a live feed would keep it going.
                break


def changed_rows(block: SealedBlock) -> Iterator[Fault]:
    try:
        model = apps.get_model(block.model)
        packed = _packed_ticks(block.ids) if model is PriceTick else None
        now = _read(model, block.columns, block.ids, None, bool(block.marks), packed)
    except DamagedPack:
        yield Fault("rows_changed", TickPack._meta.db_table, block.seal_number)
        return
    except (LookupError, ValueError):  # The block itself has been changed.
        yield Fault("seal_changed", "", block.seal_number)
        return
    if now.digest == block.digest:
        return
    sealed, present = _marks_by_id(block.ids, bytes(block.marks)), _marks_by_id(now.ids, now.marks)
    named = [
        Fault("record_rewritten" if pk in present else "record_removed", block.model, pk)
        for pk, mark in sealed.items()
        if present.get(pk) != mark
    ]
    yield from named or [Fault("rows_changed", model._meta.db_table, block.seal_number)]


def _unsealed(label: str) -> str:
    with connection.cursor() as cursor:
        cursor.execute(
            f"""SELECT (%s::int8multirange - COALESCE(range_agg(ids::int8multirange), '{{}}'))::text
                FROM {SealedBlock._meta.db_table} WHERE model = %s""",
            [_EVERY_ID, label],
        )
        return cursor.fetchone()[0]


def _packed_ticks(ids: str) -> dict[str, Any] | None:
    """The parameters of `_UNPACKED`. None is packed from now until the transaction ends."""
    lock_name(PACKING_LOCK, shared=True)
    with connection.cursor() as cursor:
        cursor.execute("SELECT lower(%(ids)s::int8multirange), upper(%(ids)s::int8multirange)", {"ids": ids})
        lowest, beyond = cursor.fetchone()
    ticks = [
        (pack.pk, *tick)
        for pack in TickPack.objects.filter(highest_id__gte=lowest, lowest_id__lt=beyond)
        for each in [Unpacked(pack)]
        for tick in zip(each.ids, each.stamps, each.prices, strict=True)
        if lowest <= tick[0] < beyond
    ]
    if not ticks:
        return None
    columns = map(as_array, zip(*ticks, strict=True))
    return dict(zip(("packs", "ticks", "stamps", "prices"), columns, strict=True))


def _read(
    model: Any,
    columns: Sequence[str],
    ids: str,
    most: int | None,
    is_marked: bool,
    packed: dict[str, Any] | None = None,
) -> _Read:
    fields = {field.column: field for field in model._meta.concrete_fields}
    values = ", ".join(_as_sealed(fields[column]) for column in columns)
    marks = f"string_agg(substr(sha256(line), 1, {_MARK_BYTES}), '' ORDER BY id)" if is_marked else "NULL"
    line = f"convert_to(ROW({values})::text, 'UTF8')"
    unpacked = f"UNION ALL SELECT id, {line} FROM ({_UNPACKED}) AS tick" if packed else ""
    with connection.cursor() as cursor:
        cursor.execute(
            f"""SELECT range_agg(int8range(id, id + 1))::text, count(*),
                    encode(sha256(COALESCE(string_agg(line, '\\x00' ORDER BY id), '')), 'hex'), {marks}
                FROM (
                    SELECT id, line FROM unnest(%(ids)s::int8multirange) AS span, LATERAL (
                        SELECT id, {line} AS line FROM {model._meta.db_table}
                        WHERE id >= lower(span) AND id < upper(span) ORDER BY id LIMIT %(most)s) AS found
                    {unpacked} ORDER BY id LIMIT %(most)s) AS block""",
            {"ids": ids, "most": most, **(packed or {})},
        )
        return _Read(*cursor.fetchone())


def _as_sealed(field: Any) -> str:
    """The same on any server, whatever its time zone, date style or locale."""
    column = connection.ops.quote_name(field.column)
    if isinstance(field, models.DateField):
        return f"trim_scale(extract(epoch FROM {column}))"
    if isinstance(field, models.BinaryField):
        return f"encode(sha256({column}), 'hex')"
    if field.db_type(connection).startswith(("varchar", "text")):
        return f"""to_json({column})::text"""  # always quoted: what counts as a space varies by locale
    return column


def _marks_by_id(ids: str | None, marks: bytes | None) -> dict[int, bytes]:
    if not marks:
        return {}
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT generate_series(lower(span), upper(span) - 1) FROM unnest(%s::int8multirange) AS span"
            " LIMIT %s",
            [ids, len(marks) // _MARK_BYTES],
        )
        return {
            pk: bytes(marks[place * _MARK_BYTES : (place + 1) * _MARK_BYTES])
            for place, (pk,) in enumerate(cursor.fetchall())
        }
