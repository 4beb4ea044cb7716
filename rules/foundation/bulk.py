"""Writes many rows with COPY, which is several times faster than bulk_create."""

from collections.abc import Iterable, Sequence
from itertools import islice
from operator import attrgetter
from typing import Any, TypeVar

from django.db import connection, models

from rules.foundation.fields import canonical_json

T = TypeVar("T")


def reserve_ids(model: type[models.Model], count: int) -> list[int]:
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT nextval(name) FROM pg_get_serial_sequence(%s, 'id') AS name, generate_series(1, %s)",
            [model._meta.db_table, count],
        )
        return sorted(row[0] for row in cursor.fetchall())


def copy_rows(model: type[models.Model], columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """JSON columns take text here."""
    quote = connection.ops.quote_name
    statement = f"COPY {quote(model._meta.db_table)} ({', '.join(map(quote, columns))}) FROM STDIN"
    with (
        connection.cursor() as cursor,
        connection.wrap_database_errors,
        cursor.cursor.copy(statement) as copy,
    ):
        for row in rows:
            copy.write_row(row)


def insert_all(objects: Sequence[models.Model]) -> None:
    """Insert new objects of one model and give them their ids. No signal is sent and no history kept."""
    if not objects:
        return
    model = type(objects[0])
    if isinstance(model._meta.pk, models.BigAutoField):
        unnumbered = [item for item in objects if item.pk is None]
        for item, pk in zip(unnumbered, reserve_ids(model, len(unnumbered)), strict=True):
            item.pk = pk
    fields = model._meta.concrete_fields
    values = attrgetter(*(field.attname for field in fields))
    json_columns = [index for index, field in enumerate(fields) if isinstance(field, models.JSONField)]

    def row(item: models.Model) -> list[Any]:
        item._state.adding, item._state.db = False, connection.alias
        cells = list(values(item))
        for index in json_columns:
            if cells[index] is not None:
                cells[index] = canonical_json(cells[index]).decode()
        return cells

    copy_rows(model, [str(field.column) for field in fields], map(row, objects))


def chunks(items: Iterable[T], size: int) -> Iterable[list[T]]:
    iterator = iter(items)
    while chunk := list(islice(iterator, size)):
        yield chunk
