"""Writes many rows in one statement, several times faster than bulk_create and bulk_update."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from itertools import chain, islice
from operator import attrgetter
from typing import Any, TypeVar

from django.contrib.postgres.fields import ArrayField
from django.db import connection, models

from rules.foundation import prepared
from rules.foundation.arrays import CSV_OPTIONS, as_array, as_csv, as_texts
from rules.foundation.fields import canonical_json
from rules.foundation.numbering import stand_in_ids
from rules.foundation.packing import Packable

T = TypeVar("T")
_ROWS_THAT_OUTDATE_PLANS = 100
_LITERAL = (ArrayField, models.BinaryField)
_ROWS_A_WRITE = 500  # the server stores these while the next are written


def reserve_ids(model: type[models.Model], count: int) -> list[int]:
    if not count:
        return []
    if spared := stand_in_ids(count):
        return spared
    rows = prepared.run(
        "SELECT nextval(name) FROM pg_get_serial_sequence(%s, 'id') AS name, generate_series(1, %s::integer)",
        [model._meta.db_table, count],
    )
    return sorted(row[0] for row in rows)


def copy_rows(model: type[models.Model], columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """JSON columns take text here."""
    if "id" not in columns and isinstance(model._meta.pk, models.BigAutoField) and stand_in_ids(1):
        columns, rows = ["id", *columns], ([*stand_in_ids(1), *row] for row in rows)
    table, names = f'"{model._meta.db_table}"', ", ".join(f'"{name}"' for name in columns)
    rest = iter(rows)
    if len(first := list(islice(rest, 2))) == 1:  # COPY takes two exchanges, and keeps no plan
        statement = f"INSERT INTO {table} ({names}) VALUES ({', '.join(['%s'] * len(columns))})"
        prepared.run(statement, as_texts(_with_literals(model, columns, first)[0]))
        return
    prepared.forget_reads()
    with connection.cursor() as cursor, connection.wrap_database_errors:
        with cursor.cursor.copy(f"COPY {table} ({names}) FROM STDIN ({CSV_OPTIONS})") as copy:
            for some in chunks(chain(first, rest), _ROWS_A_WRITE):
                copy.write(as_csv(_with_literals(model, columns, some)))
        # A foreign key's check keeps its plan. One made while this table was small reads all of it each time.
        if cursor.cursor.rowcount >= _ROWS_THAT_OUTDATE_PLANS:
            cursor.cursor.execute("DISCARD PLANS")


def _with_literals(
    model: type[models.Model], columns: Sequence[str], rows: Sequence[Sequence[Any]]
) -> Sequence[Sequence[Any]]:
    """Arrays and bytes as PostgreSQL writes them. JSON has its own way with those."""
    for field in model._meta.concrete_fields:
        if isinstance(field, _LITERAL) and field.column in columns:
            place, write = columns.index(field.column), as_array if isinstance(field, ArrayField) else _hex
            rows = [row if type(row) is list else list(row) for row in rows]
            for row in rows:
                if row[place] is not None:
                    row[place] = write(row[place])
    return rows


def _hex(value: Any) -> str:
    return "\\x" + value.hex()


def insert_all(objects: Sequence[models.Model]) -> None:
    """Insert new objects of one model and give them their ids. No signal is sent and no history kept."""
    if not objects:
        return
    model = type(objects[0])
    if isinstance(model._meta.pk, models.BigAutoField):
        if len(objects) == 1 and objects[0].pk is None and not stand_in_ids(1):
            _insert_one(objects[0])
            return
        unnumbered = [item for item in objects if item.pk is None]
        for item, pk in zip(unnumbered, reserve_ids(model, len(unnumbered)), strict=True):
            item.pk = pk
    columns, cells_of = _layout(model, with_key=True)
    copy_rows(model, columns, map(cells_of, objects))
    mark_saved(objects)


def _insert_one(item: models.Model) -> None:
    """One exchange with the server, where taking an id and copying need three."""
    columns, places, values = insert_parts(item)
    statement = f"INSERT INTO {item._meta.db_table} ({columns}) VALUES ({places}) RETURNING id"
    item.pk = prepared.run(statement, values)[0][0]
    mark_saved([item])


def insert_parts(item: models.Model) -> tuple[str, str, list[Any]]:
    """For a statement that inserts it and leaves its id to the database: columns, placeholders and values."""
    columns, cells_of = _layout(type(item), with_key=False)
    return ", ".join(f'"{name}"' for name in columns), ", ".join(["%s"] * len(columns)), cells_of(item)


def mark_saved(objects: Iterable[models.Model]) -> None:
    alias = connection.alias
    for item in objects:
        item._state.adding, item._state.db = False, alias


@cache
def _layout(model: type[models.Model], *, with_key: bool) -> tuple[list[str], Callable[[Any], list[Any]]]:
    """The columns, and what gives an object's values for them."""
    fields = [field for field in model._meta.concrete_fields if with_key or not field.primary_key]
    names = [field.attname for field in fields]
    values = attrgetter(*names)
    json_columns = [index for index, field in enumerate(fields) if isinstance(field, models.JSONField)]
    packable = [
        (index, names.index(each.pack)) for index, each in enumerate(fields) if isinstance(each, Packable)
    ]

    def cells_of(item: models.Model) -> list[Any]:
        cells = list(values(item))
        for index, pack in packable:
            if cells[pack] is not None:
                cells[index] = None
        for index in json_columns:
            if cells[index] is not None:
                cells[index] = canonical_json(cells[index]).decode()
        return cells

    return [str(field.column) for field in fields], cells_of


def update_all(objects: Sequence[models.Model], names: Sequence[str]) -> None:
    """Save these fields, none of them JSON or an array. No signal is sent and no history kept."""
    if not objects:
        return
    meta = objects[0]._meta
    fields = [meta.pk, *map(meta.get_field, names)]
    key, *columns = _quoted(fields)
    source, values = _unnested(objects, fields)
    prepared.run(
        f"""UPDATE {meta.db_table} AS kept SET {", ".join(f"{name} = new.{name}" for name in columns)}
            FROM {source} AS new ({", ".join([key, *columns])}) WHERE kept.{key} = new.{key}""",
        values,
        keep_plan=len(objects) == 1,
    )


def upsert_all(objects: Sequence[models.Model]) -> None:
    """Insert or overwrite whole rows by their primary key, with the same limits as `update_all`."""
    if not objects:
        return
    meta = objects[0]._meta
    fields = [meta.pk, *(field for field in meta.concrete_fields if not field.primary_key)]
    key, *columns = _quoted(fields)
    source, values = _unnested(objects, fields)
    with connection.cursor() as cursor:
        cursor.execute(
            f"""INSERT INTO {meta.db_table} ({", ".join([key, *columns])}) SELECT * FROM {source}
                ON CONFLICT ({key}) DO UPDATE SET {", ".join(f"{c} = excluded.{c}" for c in columns)}""",
            values,
        )


def _quoted(fields: Sequence[Any]) -> list[str]:
    return [connection.ops.quote_name(field.column) for field in fields]


def _unnested(objects: Sequence[models.Model], fields: Sequence[Any]) -> tuple[str, list[Any]]:
    # Without its length, since a cast to varchar(n) would cut a long value short in silence.
    types = (field.cast_db_type(connection).partition("(")[0] for field in fields)
    values = [as_array(map(attrgetter(field.attname), objects)) for field in fields]
    return f"unnest({', '.join(f'%s::{name}[]' for name in types)})", values


def chunks(items: Iterable[T], size: int) -> Iterable[list[T]]:
    iterator = iter(items)
    while chunk := list(islice(iterator, size)):
        yield chunk
