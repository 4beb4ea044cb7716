"""What a row of the benchmark is given, and what it gives back. Each module in `rows/` declares its own."""

import sys
import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cached_property
from math import ceil

from django.db import connection
from django.test.utils import override_settings

from compliance.runtime import supervisor
from compliance.runtime.scratch import scratch_server
from tests.benchmarks.book import build_book

FULL_SIZE = 200_000
ROWS = {}


@dataclass(frozen=True)
class Figure:
    title: str
    value: float
    unit: str
    at_most: float | None = None
    at_least: float | None = None
    scales: bool = False  # it is compared between the sizes

    @property
    def met(self):
        if self.at_most is not None:
            return self.value <= self.at_most
        return None if self.at_least is None else self.value >= self.at_least


@dataclass(frozen=True)
class Row:
    name: str
    order: int
    every_size: bool
    watched: bool
    measure: Callable[["Bench"], Iterable[Figure]]


def row(order, *, every_size=False, watched=False):
    """Rows share one database, and run by `order`. Without `every_size`, only on the largest book.

    `watched` rows that follow each other share their workers, which take a while to read the book.
    """

    def declare(measure):
        ROWS[measure.__name__] = Row(measure.__name__, order, every_size, watched, measure)
        return measure

    return declare


class Bench(ExitStack):
    """The database and the book are made when a row first asks for them."""

    def __init__(self, accounts):
        super().__init__()
        self.accounts = accounts
        self._watchers, self._watcher = ExitStack(), None

    def watch(self, start):
        """The process that holds the book. `start` is entered unless it is running already."""
        self._watcher = self._watcher or self._watchers.enter_context(start(self))
        return self._watcher

    def stop_watching(self):
        self._watchers.close()
        self._watcher = None

    @cached_property
    def scratch(self):
        scratch = self.enter_context(scratch_server())
        self.callback(self.stop_watching)
        return scratch

    @cached_property
    def book(self):
        self.scratch  # noqa: B018
        with stopwatch() as building:
            book = build_book(self.accounts)
        say(f"Built {self.accounts:,} accounts and {book.positions:,} positions in {building.seconds:.0f} s.")
        return book

    @property
    def environment(self):
        """For a child process: this database, and this clock."""
        return self.scratch.environment | {"DJANGO_SETTINGS_MODULE": "tests.benchmarks.settings"}

    @contextmanager
    def running(self, *commands):
        """`running("worker risk", "beat")`. Meanwhile this process's services wake them."""
        children = [supervisor.Child(command.split(), self.environment) for command in commands]
        try:
            for child in children:
                child.start()
            supervisor.await_heartbeats(children)
            with override_settings(KICK_TASKS=True):
                yield children
        finally:
            supervisor.stop_all(children)


@dataclass
class Timing:
    seconds: float = 0.0
    cpu: float = 0.0  # of this process


@contextmanager
def stopwatch():
    timing, began, cpu = Timing(), time.perf_counter(), time.process_time()
    yield timing
    timing.seconds, timing.cpu = time.perf_counter() - began, time.process_time() - cpu


def percentile(values, percent):
    return sorted(values)[ceil(len(values) * percent / 100) - 1]


def ask(statement, *parameters):
    """The first value of the first row."""
    with connection.cursor() as cursor:
        cursor.execute(statement, parameters or None)
        return cursor.fetchone()[0]


def say(text):
    print(text, file=sys.stderr, flush=True)
