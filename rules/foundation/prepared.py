"""Statements that each order's check runs. Building and planning one costs far more than running it."""

from collections.abc import Sequence
from functools import cache
from typing import Any, TypeVar

import psycopg
from django.db import DEFAULT_DB_ALIAS, connections, models

M = TypeVar("M", bound=models.Model)


def run(statement: str, params: Any = (), *, keep_plan: bool = True) -> list[Any]:
    """The rows, if it gives any. The connection keeps the plan, and never an answer.

    Turn `keep_plan` off for a batch, whose best plan depends on its size.
    """
    database = connections[DEFAULT_DB_ALIAS]
    database.close_if_health_check_failed()
    database.ensure_connection()
    session = database.connection
    wrap = database.make_debug_cursor if database.queries_logged else database.make_cursor
    # Django's own cursors write their parameters into the text, so they cannot be prepared.
    with database.wrap_database_errors, wrap(psycopg.Cursor(session)) as cursor:  # type: ignore[arg-type]
        session.prepare_threshold = 0 if keep_plan else None
        try:
            cursor.execute(statement, params)
        finally:
            session.prepare_threshold = None
        if database.queries_logged:
            database.queries_log[-1]["sql"] = statement  # psycopg gives no text for one that is prepared
        return [] if cursor.rownumber is None else cursor.fetchall()


def select(model: type[M], clause: str, params: Any) -> list[M]:
    """Whole records, of a model with no JSON field. `clause` is what follows WHERE."""
    rows = run(f"SELECT {columns_of(model)} FROM {model._meta.db_table} WHERE {clause}", params)
    return [records_in(row, model)[0] for row in rows]


@cache
def columns_of(*wanted: type[models.Model]) -> str:
    return ", ".join(
        f'{model._meta.db_table}."{field.column}"'
        for model in wanted
        for field in model._meta.concrete_fields
    )


def records_in(row: Sequence[Any], *wanted: type[models.Model]) -> list[Any]:
    """From a row that has `columns_of` the same models."""
    values = iter(row)
    records = []
    for model in wanted:
        names = [field.attname for field in model._meta.concrete_fields]
        records.append(model.from_db(DEFAULT_DB_ALIAS, names, [next(values) for _name in names]))
    return records
