"""Sends several statements to PostgreSQL at once, and waits for their answers once.

It speaks to libpq through psycopg's `pq`, since a cursor takes longer than a short statement does.
"""

import re
import select
import threading
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import count
from typing import Any, NamedTuple

import psycopg
from psycopg.adapt import PyFormat, Transformer
from psycopg.errors import error_from_result
from psycopg.pq import DiagnosticField, ExecStatus, TransactionStatus

_MOST_PLANS = 500
_PLACEHOLDER = re.compile(r"%(?:\((\w+)\))?([s%])")
_AUTO, _IDLE = [PyFormat.AUTO], int(TransactionStatus.IDLE)
_ROWS, _FAILED, _END = map(int, (ExecStatus.TUPLES_OK, ExecStatus.FATAL_ERROR, ExecStatus.PIPELINE_SYNC))


class Statement(NamedTuple):
    text: str
    values: tuple[Any, ...] = ()  # one for each parameter, in order
    keep_plan: bool = True

    @classmethod
    def of(cls, text: str, params: Any = (), keep_plan: bool = True) -> "Statement":
        """`text` has psycopg's placeholders, `%s` or `%(name)s`."""
        is_named = type(params) is dict or isinstance(params, Mapping)
        return cls(
            text, tuple([params[name] for name in _numbered(text)[1]] if is_named else params), keep_plan
        )


_BEGIN = Statement("BEGIN")


@lru_cache(maxsize=2 * _MOST_PLANS)
def _numbered(text: str) -> tuple[bytes, list[str]]:
    """With `$1` and so on, and the names that they stand for."""
    names: list[str] = []

    def number(match: re.Match[str]) -> str:
        if match[2] == "%":
            return "%"
        if match[1] is None or match[1] not in names:
            names.append(match[1])
        return f"${len(names) if match[1] is None else names.index(match[1]) + 1}"

    return _PLACEHOLDER.sub(number, text).encode(), names


class Wire:
    """One for each connection. It keeps plans, and never an answer."""

    def __init__(self, session: psycopg.Connection[Any]) -> None:
        self.session, self._link, self._adapter = session, session.pgconn, Transformer(session)
        self._plans: dict[tuple[str, Any], bytes] = {}
        self._names = (b"kept%d" % number for number in count())
        self._socket, self._poll = self._link.socket, select.poll()
        # One call that blocks lets go of the interpreter only once, but a signal cannot interrupt it.
        self._may_block = threading.current_thread() is not threading.main_thread()

    def is_undisturbed(self) -> bool:
        """A server that has ended an idle connection, or a network that has died, makes it readable."""
        self._poll.register(self._socket, select.POLLIN)
        return not self.session.closed and not self._poll.poll(0)

    def exchange(self, statements: Sequence[Statement]) -> list[list[Any]]:
        """Each one's rows. They run in order, each in its own snapshot, until one fails."""
        if self.session.closed:
            raise psycopg.OperationalError("the connection is closed")
        wanted = len(statements)
        if len(self._plans) > _MOST_PLANS:
            self._plans.clear()
            statements = [Statement("DEALLOCATE ALL", keep_plan=False), *statements]
        if not self.session.autocommit and self._link.transaction_status == _IDLE:
            statements = [_BEGIN, *statements]
        dumped = [self._dump(each) for each in statements]  # first, since it may refuse a value
        if len(statements) == 1 and self._may_block:
            values, types, formats = dumped[0]
            if statements[0].keep_plan and (name := self._plans.get((statements[0].text, types))):
                result = self._link.exec_prepared(name, values, formats)
                if result.status == _FAILED:
                    raise self._error(result)
                return [self._rows(result)]
        try:
            expected = self._send(statements, dumped)
            results = self._receive()
        except BaseException:
            self.session.close()  # Answers are still on their way, so it is of no more use.
            raise
        answers = []
        for plan, result in zip(expected, results, strict=False):
            if result.status == _FAILED:
                raise self._error(result)
            if plan:
                self._plans[plan[0]] = plan[1]
            else:
                answers.append(self._rows(result))
        if len(results) > len(expected):  # Outside a transaction, the commit has failed.
            raise self._error(results[-1])
        return answers[len(answers) - wanted :]

    def _dump(self, statement: Statement) -> tuple[Any, Any, Any]:
        values = self._adapter.dump_sequence(statement.values, _AUTO * len(statement.values))
        return values, self._adapter.types, self._adapter.formats

    def _send(self, statements: Sequence[Statement], dumped: Sequence[Any]) -> list[Any]:
        """What each answer will be to: a new plan with its name, or None for a statement."""
        link = self._link
        expected: list[Any] = []
        link.enter_pipeline_mode()
        for (text, _values, keep_plan), (values, types, formats) in zip(statements, dumped, strict=True):
            if not keep_plan:
                link.send_query_params(_numbered(text)[0], values, types, formats)
            else:
                if (name := self._plans.get((text, types))) is None:
                    link.send_prepare(name := next(self._names), _numbered(text)[0], types)
                    expected.append(((text, types), name))
                link.send_query_prepared(name, values, formats)
            expected.append(None)
        link.pipeline_sync()
        while link.flush():
            self._wait(select.POLLIN | select.POLLOUT)
        return expected

    def _receive(self) -> list[Any]:
        link = self._link
        results: list[Any] = []
        while True:
            while link.is_busy():
                try:
                    self._wait(select.POLLIN)
                except psycopg.OperationalError:
                    self._raise_last_words(results)
                    raise
            if (result := link.get_result()) is None:
                if self.session.closed:
                    self._raise_last_words(results)
                    raise psycopg.OperationalError("the connection is lost")
            elif result.status == _END:
                link.exit_pipeline_mode()
                return results
            else:
                results.append(result)
                if result.status != _FAILED:
                    link.get_result()  # The None that ends a statement's results, which never waits.

    def _wait(self, events: int) -> None:
        self._poll.register(self._socket, events)
        self._poll.poll()
        self._link.consume_input()

    def _raise_last_words(self, results: Sequence[Any]) -> None:
        for result in results:
            if result.status == _FAILED and isinstance(
                error := self._error(result), psycopg.OperationalError
            ):
                raise error

    def _error(self, result: Any) -> psycopg.Error:
        if result.error_field(DiagnosticField.SQLSTATE) is None:  # It is libpq's own, about the connection.
            return psycopg.OperationalError(result.get_error_message())
        return error_from_result(result, encoding="utf-8")

    def _rows(self, result: Any) -> list[Any]:
        if result.status != _ROWS or not result.ntuples:
            return []
        self._adapter.set_pgresult(result)
        rows = self._adapter.load_rows(0, result.ntuples, tuple)
        self._adapter.set_pgresult(None)
        return rows
