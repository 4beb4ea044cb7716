"""Guesses what a service will read, so that `prepared.reading_ahead` can ask for all of it at once.

A service asks the same questions of each account, from many modules and layers. An answer is used only for
the very statement and values that it was read for, and only until something may have changed it. So a wrong
guess costs a round trip and nothing else.
"""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any

from rules.foundation.wire import Statement

_CONSTANT = ""  # in place of a name: the value is the one that it had last time
_IDLE_RUNS, _RUNS_REMEMBERED = 3, 1000
_SELECT = re.compile(r"\s*SELECT\b")
_ACTS = re.compile(r"\b(FOR (NO KEY |KEY )?(UPDATE|SHARE)|nextval|setval|set_config|pg_\w+|pgmq)\b")
_WRITE = re.compile(r'\s*(?:INSERT INTO|UPDATE|DELETE FROM) "?(\w+)')
_TAKES_IDS = "SELECT nextval("


class Habit:
    """Which statements a service runs, and which of its values their parameters are.

    `writes` has the tables that it usually writes, each with those that its triggers write.
    """

    def __init__(self, writes: Mapping[str, Sequence[str]] | None = None) -> None:
        self.writes, self._runs = writes or {}, 0
        # By text: when it last ran, its values then, and the names that each value has had every time.
        self._seen: dict[str, tuple[int, tuple[Any, ...], list[tuple[str, ...]]]] = {}

    def guess(self, values: Mapping[str, Any]) -> list[Statement]:
        self._runs += 1
        if self._runs % _RUNS_REMEMBERED == 0:
            self._seen.clear()
        return [
            Statement(text, tuple([values.get(each[0], was) for each, was in zip(names, last, strict=True)]))
            for text, (ran, last, names) in self._seen.copy().items()
            if all(names) and self._runs - ran <= _IDLE_RUNS
        ]

    def learn(self, asked: Iterable[Statement], values: Mapping[str, Any]) -> None:
        for text, given, _keep_plan in asked:
            _ran, last, names = self._seen.get(text) or (0, given, [(*values, _CONSTANT)] * len(given))
            names = [
                tuple([name for name in each if _is_same(values.get(name, was), value)])
                for each, was, value in zip(names, last, given, strict=True)
            ]
            self._seen[text] = (self._runs, given, names)


class Reading:
    """The answers to one run's guesses, for as long as they stand."""

    def __init__(self, habit: Habit, guesses: Sequence[Statement], answers: Sequence[list[Any]]) -> None:
        self.answers = {each.text: (each.values, rows) for each, rows in zip(guesses, answers, strict=True)}
        self.asked: dict[str, Statement] = {}
        self._writes = habit.writes

    def take(self, statement: Statement) -> list[Any] | None:
        if statement.keep_plan and _only_reads(statement.text):
            self.asked.setdefault(statement.text, statement)
        values, rows = self.answers.get(statement.text, ((), None))
        return list(rows) if rows is not None and all(map(_is_same, values, statement.values)) else None

    def watch(self, execute: Callable[..., Any], text: Any, *rest: Any) -> Any:
        """Sees every statement that is sent. Any lock, and any unusual write, drops all the answers."""
        for each in str(text).split(";") if self.answers else ():
            if (write := _WRITE.match(each)) and write[1] in self._writes:
                changed = (write[1], *self._writes[write[1]])
                for read in [read for read in self.answers for table in changed if table in read]:
                    self.answers.pop(read, None)
            elif not _only_reads(each) and not each.startswith(_TAKES_IDS):
                self.answers.clear()
        return execute(text, *rest)


@lru_cache(maxsize=256)
def _only_reads(text: str) -> bool:
    return bool(_SELECT.match(text)) and not _ACTS.search(text)


def _is_same(one: Any, other: Any) -> bool:
    return one is other or (type(one) is type(other) and one == other)
