"""Statements that each order and fill runs. Building, planning and sending one cost more than running it."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, partial
from itertools import islice
from typing import Any, TypeVar

from django.db import DEFAULT_DB_ALIAS, connections, models

from rules.foundation.habits import Habit, Reading
from rules.foundation.wire import Statement, Wire

M = TypeVar("M", bound=models.Model)
# For a transaction about a few rows. Left alone, PostgreSQL plans anew whatever takes an array, and keeps
# a plan that scans a table if the table was small at the time.
PLAN_FOR_FEW_ROWS = Statement(
    """SELECT set_config('plan_cache_mode', 'force_generic_plan', true),
              set_config('enable_seqscan', 'off', true), set_config('jit', 'off', true)"""
)
_reading: ContextVar[Reading | None] = ContextVar("reading_ahead", default=None)
_BY_INDEX = """SELECT set_config('enable_seqscan', 'off', true), set_config('jit', 'off', true),
                     set_config('enable_bitmapscan', %s, true)"""


def run(statement: str, params: Any = (), *, keep_plan: bool = True) -> list[Any]:
    """The rows, if it gives any. The connection keeps the plan, and never an answer.

    Turn `keep_plan` off for a batch, whose best plan depends on its size.
    """
    asked, database = Statement.of(statement, params, keep_plan), connections[DEFAULT_DB_ALIAS]
    _log(database, [asked])
    if (reading := _reading.get()) and (rows := reading.take(asked)) is not None:
        return rows
    return _exchange(database, [asked])[0]


def plan_by_index(*, bitmaps: bool = True) -> None:
    """Until the transaction ends. A crash fills in seconds a table that the statistics say is empty.

    Turn `bitmaps` off for a queue: only a plain scan of an index learns to skip the rows that have left it.
    """
    run(_BY_INDEX, ["on" if bitmaps else "off"])


def run_all(statements: Sequence[Statement]) -> list[list[Any]]:
    """Each one's rows, in one round trip. They run in order: one that follows a lock sees what it guards."""
    database = connections[DEFAULT_DB_ALIAS]
    _log(database, statements)
    return _exchange(database, statements)


@contextmanager
def reading_ahead(habit: Habit, lock: Statement | None = None, /, **values: Any) -> Iterator[None]:
    """Takes any `lock`, and in the same round trip reads what the code inside is likely to ask for."""
    database, guesses, first = connections[DEFAULT_DB_ALIAS], habit.guess(values), [lock] if lock else []
    _log(database, first)
    answers = _exchange(database, [*first, *guesses])[len(first) :]
    reading = Reading(habit, guesses, answers)
    token = _reading.set(reading)
    try:
        with database.execute_wrapper(reading.watch):
            yield
    finally:
        _reading.reset(token)
    habit.learn(reading.asked.values(), values)


def forget_reads() -> None:
    """Before a write that no cursor's `execute` sees."""
    if reading := _reading.get():
        reading.answers.clear()


def _exchange(database: Any, statements: Sequence[Statement]) -> list[list[Any]]:
    wire = vars(database).get("wire")
    if wire is None or wire.session is not database.connection or not database.health_check_done:
        if wire and wire.session is database.connection and wire.is_undisturbed():
            database.health_check_done = True
        database.close_if_health_check_failed()
        database.ensure_connection()
        if wire is None or wire.session is not database.connection:
            wire = database.wire = Wire(database.connection)
    database.validate_no_broken_transaction()
    with database.wrap_database_errors:
        if not database.execute_wrappers:
            return wire.exchange(statements)
        execute = lambda *_shown: wire.exchange(statements)  # noqa: E731
        for wrapper in reversed(database.execute_wrappers):
            execute = partial(wrapper, execute)
        return execute(";\n".join(each.text for each in statements), None, False, {"connection": database})


def _log(database: Any, statements: Sequence[Statement]) -> None:
    if database.queries_logged:
        database.queries_log.extend({"sql": each.text, "time": "0.000"} for each in statements)


def select(model: type[M], clause: str, params: Any, *, keep_plan: bool = True) -> list[M]:
    """Whole records, of a model with no JSON field. `clause` is what follows WHERE."""
    rows = run(_selecting(model, clause), params, keep_plan=keep_plan)
    return [model.from_db(DEFAULT_DB_ALIAS, _names_in(model), row) for row in rows]


def may_have(model: type[models.Model], account_ids: Collection[int], condition: str = "TRUE") -> bool:
    """False if the one account has no such record, which spares a fill the building of a query.

    A batch does not ask, since it builds the query once for all.
    """
    if len(account_ids) != 1:
        return bool(account_ids)
    return bool(run(_probing(model, condition), list(account_ids)))


@cache
def _selecting(model: type[models.Model], clause: str) -> str:
    return f"SELECT {columns_of(model)} FROM {model._meta.db_table} WHERE {clause}"


@cache
def _probing(model: type[models.Model], condition: str) -> str:
    return f"SELECT 1 WHERE EXISTS (SELECT FROM {model._meta.db_table} WHERE account_id = %s AND {condition})"


@cache
def columns_of(*wanted: type[models.Model]) -> str:
    return ", ".join(
        f'{model._meta.db_table}."{field.column}"'
        for model in wanted
        for field in model._meta.concrete_fields
    )


def records_in(row: Sequence[Any], *wanted: type[models.Model]) -> list[Any]:
    """From a row that starts with `columns_of` the same models."""
    values = iter(row)
    records = []
    for model in wanted:
        names = _names_in(model)
        records.append(model.from_db(DEFAULT_DB_ALIAS, names, list(islice(values, len(names)))))
    return records


@cache
def _names_in(model: type[models.Model]) -> list[str]:
    return [field.attname for field in model._meta.concrete_fields]
