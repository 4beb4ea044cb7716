"""Statements that each order and fill runs. Building, planning and sending one cost more than running it."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, partial
from itertools import islice
from typing import Any, TypeVar

from django.db import DEFAULT_DB_ALIAS, connections, models

from rules.foundation.wire import Statement, Wire

M = TypeVar("M", bound=models.Model)
# For a transaction about a few rows. Left alone, PostgreSQL plans anew whatever takes an array, and keeps
# a plan that scans a table if the table was small at the time.
PLAN_FOR_FEW_ROWS = Statement(
    """SELECT set_config('plan_cache_mode', 'force_generic_plan', true),
              set_config('enable_seqscan', 'off', true), set_config('jit', 'off', true)"""
)
_CONSTANT = ""  # in place of a name: the value is the one that it had last time
_RUNS_REMEMBERED = 1000
_IDLE_RUNS = 3  # after which a statement is no longer read ahead


def run(statement: str, params: Any = (), *, keep_plan: bool = True) -> list[Any]:
    """The rows, if it gives any. The connection keeps the plan, and never an answer.

    Turn `keep_plan` off for a batch, whose best plan depends on its size.
    """
    asked = Statement.of(statement, params, keep_plan)
    if (reading := _reading.get()) and (rows := reading.take(asked)) is not None:
        _log(reading.database, [asked])
        return rows
    return run_all([asked])[0]


def run_all(statements: Sequence[Statement]) -> list[list[Any]]:
    """Each one's rows, in one round trip. They run in order: one that follows a lock sees what it guards."""
    database = connections[DEFAULT_DB_ALIAS]
    _log(database, statements)
    return _exchange(database, statements)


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


class ReadAhead:
    """For code that asks the same questions of each account, from however many modules and layers.

    It notes which statements the code runs, and which of the given values their parameters are. The next time
    it sends them all at once. An answer is used only for the very statement and values that it was read for,
    so a wrong guess costs a round trip and nothing else.
    """

    def __init__(self) -> None:
        self._runs = 0
        # By text: when it last ran, its values then, and the names that each value has had every time.
        self._seen: dict[str, tuple[int, tuple[Any, ...], list[tuple[str, ...]]]] = {}

    @contextmanager
    def after(self, lock: Statement | None, **values: Any) -> Iterator[None]:
        """Takes any `lock` first. Nothing inside may write, since what it reads has been read already."""
        self._runs += 1
        if self._runs % _RUNS_REMEMBERED == 0:
            self._seen.clear()
        guesses = [
            Statement(text, tuple([values.get(each[0], was) for each, was in zip(names, last, strict=True)]))
            for text, (ran, last, names) in self._seen.copy().items()
            if all(names) and self._runs - ran <= _IDLE_RUNS
        ]
        database, first = connections[DEFAULT_DB_ALIAS], [lock] if lock else []
        _log(database, first)
        reading = _Reading(database, guesses, _exchange(database, [*first, *guesses])[len(first) :])
        token = _reading.set(reading)
        try:
            yield
        finally:
            _reading.reset(token)
        for statement in reading.asked.values():
            self._note(statement, values)

    def _note(self, statement: Statement, values: dict[str, Any]) -> None:
        new = [(*values, _CONSTANT)] * len(statement.values)
        _ran, last, names = self._seen.get(statement.text) or (0, statement.values, new)
        names = [
            tuple([name for name in each if _is_same(values.get(name, was), value)])
            for each, was, value in zip(names, last, statement.values, strict=True)
        ]
        self._seen[statement.text] = (self._runs, statement.values, names)


class _Reading:
    def __init__(self, database: Any, guesses: Sequence[Statement], answers: Sequence[list[Any]]) -> None:
        self.database = database
        self._answers = {each.text: (each.values, rows) for each, rows in zip(guesses, answers, strict=True)}
        self.asked: dict[str, Statement] = {}

    def take(self, statement: Statement) -> list[Any] | None:
        if not statement.text.lstrip().startswith("SELECT"):
            self._answers.clear()
        elif statement.keep_plan:
            self.asked.setdefault(statement.text, statement)
        values, rows = self._answers.pop(statement.text, ((), None))
        return rows if rows is not None and all(map(_is_same, values, statement.values)) else None


_reading: ContextVar[_Reading | None] = ContextVar("reading_ahead", default=None)


def _is_same(one: Any, other: Any) -> bool:
    return one is other or (type(one) is type(other) and one == other)


def select(model: type[M], clause: str, params: Any, *, keep_plan: bool = True) -> list[M]:
    """Whole records, of a model with no JSON field. `clause` is what follows WHERE."""
    rows = run(_selecting(model, clause), params, keep_plan=keep_plan)
    return [records_in(row, model)[0] for row in rows]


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
