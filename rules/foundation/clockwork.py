"""Periodic work. Deadlines live in the database, and a task only asks what is due at the time given."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import datetime
from math import inf
from typing import Any

from celery import shared_task
from django.conf import settings
from django.db import connection, transaction
from django.utils import timezone
from django.utils.module_loading import import_string

from rules.foundation.discovery import contributions

Work = Callable[[datetime], object]
NextDue = Callable[[datetime], datetime | None]

_registered: list["Periodic"] = []
_brokers: list[Callable[[str, str], bool]] = []
_caught: ContextVar["set[Periodic] | None"] = ContextVar("caught_kicks", default=None)
_is_live: ContextVar[bool] = ContextVar("on_the_real_clock", default=False)


class Periodic:
    """Celery beat runs it every so many seconds; a scenario calls it with its own clock."""

    def __init__(self, work: Work, every: float, queue: str, next_due: NextDue | None, order: int) -> None:
        self.work, self.every, self.queue, self.next_due, self.order = work, every, queue, next_due, order
        self.name = f"{work.__module__}.{work.__name__}"
        self.task = shared_task(name=self.name, ignore_result=True)(self._on_the_clock())
        self._began_at = 0.0  # of the last run that succeeded in this process
        _registered.append(self)

    def __call__(self, at: datetime) -> object:
        return self.work(at)

    def _on_the_clock(self) -> Callable[[], None]:
        def run() -> None:
            # A thousand fills each ask for a run, and the first to begin after them serves them all.
            if (self.task.request.get("kicked_at") or inf) < self._began_at:
                return
            began_at = time.time()
            with on_the_real_clock():
                self.work(timezone.now())
            self._began_at = began_at

        return run

    def kick(self) -> None:
        """Run soon after this transaction commits. If the message is lost, the next beat makes up for it."""
        if (caught := _caught.get()) is not None:
            caught.add(self)
        elif settings.KICK_TASKS and not any(entry[1] == self._send for entry in connection.run_on_commit):
            transaction.on_commit(self._send, robust=True)

    def _send(self) -> None:
        if any(is_waiting(self.queue, self.name) for is_waiting in _brokers):
            return
        # The database as a broker keeps one message for all the kicks, and that one must not be skipped.
        headers: dict[str, Any] = {"kicked_at": time.time()} if settings.BROKER_URL else {}
        self.task.apply_async(queue=self.queue, retry=False, expires=max(self.every, 60), headers=headers)


def periodic(
    every: float, *, queue: str = "background", next_due: NextDue | None = None, order: int = 50
) -> Callable[[Work], Periodic]:
    """Queues are risk, orders, notices and background.

    Scenarios run the tasks that have `next_due`, which gives the first time after its argument at which
    there will be work. At one instant they run by `order`.
    """
    return lambda work: Periodic(work, every, queue, next_due, order)


def kick(name: str) -> None:
    """`Periodic.kick` by the task's name, for a service: the tasks import the services."""
    import_string(name).kick()


def supply(is_waiting: Callable[[str, str], bool]) -> None:
    """For a broker that can tell whether a run of a task, on a queue, has yet to begin.

    That run serves a kick too, and asking is much quicker than making a message.
    """
    _brokers[:] = [is_waiting]


def is_live() -> bool:
    """Whether a worker is running the task, on the real clock."""
    return _is_live.get()


@contextmanager
def on_the_real_clock() -> Iterator[None]:
    token = _is_live.set(True)
    try:
        yield
    finally:
        _is_live.reset(token)


def by_now(at: datetime) -> datetime:
    """The time for the next batch of a long run. It moves on under beat, and stands still in a scenario."""
    return max(at, timezone.now()) if _is_live.get() else at


@contextmanager
def catching_kicks() -> Iterator[set[Periodic]]:
    """Collects the tasks that are kicked, in place of sending them, for a caller with a clock of its own."""
    caught: set[Periodic] = set()
    token = _caught.set(caught)
    try:
        yield caught
    finally:
        _caught.reset(token)


def periodic_tasks() -> list[Periodic]:
    """Those of the enabled apps, from their `tasks` modules."""
    modules = {name for _app, name in contributions("tasks", "__name__")}
    found = [task for task in _registered if task.work.__module__ in modules]
    return sorted(found, key=lambda task: (task.order, task.name))
