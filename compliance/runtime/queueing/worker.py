"""What a worker reports about itself: a heartbeat for each of its queues, and counts of its tasks.

One that has stalled says so, and then ends, so that whatever runs it starts another.
"""

import logging
import os
import threading
import time
from collections import Counter, defaultdict
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

from celery import signals
from django.db import Error, close_old_connections, connection, connections
from django.db.models import F
from django.utils import timezone

from compliance.runtime import garbage, health, heartbeats
from compliance.runtime.models import TaskRecord
from compliance.runtime.queueing import BACKGROUND
from compliance.runtime.queueing.scheduler import release_run
from rules.foundation.clockwork import periodic_tasks

logger = logging.getLogger(__name__)


class Patience(NamedTuple):
    """In heartbeats that found work waiting and no progress. One that fails starts the count again."""

    stalled: int
    ended: int


WHILE_IDLE = Patience(5, 10)
IN_A_TASK = Patience(20, 100)  # A slow gateway can keep a sound worker from the database for a minute or two.


class Reporter:
    """Beats from a thread, so that a worker in the middle of a long task still counts as alive."""

    def __init__(self, queues: list[str]) -> None:
        self.queues = queues
        self.busy_since: Any = None
        self.began = 0.0
        self.tasks = {task.name: task.queue for task in periodic_tasks() if task.queue in queues}
        self.in_background = False
        self.has_moved = False  # since the last heartbeat: it began a task, or the database answered it
        self.beats_still = 0
        self.tallies: defaultdict[str, Counter[str]] = defaultdict(Counter)
        self.tallies_lock = threading.Lock()
        self.stopping = threading.Event()
        self.thread = threading.Thread(target=self._keep_reporting, name="heartbeat", daemon=True)

    def connect(self) -> None:
        signals.task_prerun.connect(self.task_begins, weak=False)
        signals.task_postrun.connect(self.task_ends, weak=False)
        signals.worker_ready.connect(self.start, weak=False)
        signals.worker_shutdown.connect(self.stop, weak=False)

    def start(self, **_: Any) -> None:
        if self.thread.ident is None:
            garbage.spare_what_is_loaded()
            self.thread.start()

    def stop(self, **_: Any) -> None:
        self.stopping.set()
        if self.thread.is_alive():
            self.thread.join(timeout=5)

    def task_begins(self, task: Any, **_: Any) -> None:
        if task.request.is_eager:
            return
        self.busy_since, self.began = timezone.now(), time.monotonic()
        self.has_moved, self.in_background = True, self.tasks.get(task.name, BACKGROUND) == BACKGROUND
        if self._note_progress not in connection.execute_wrappers:
            connection.execute_wrappers.append(self._note_progress)
        close_old_connections()
        release_run(task.name)

    def task_ends(self, task: Any, state: str | None = None, **_: Any) -> None:
        if task.request.is_eager:
            return
        self.busy_since, self.has_moved = None, True
        with self.tallies_lock:
            self.tallies[task.name].update(
                runs=1,
                failures=int(state == "FAILURE"),
                microseconds=round((time.monotonic() - self.began) * 1e6),
            )

    def _note_progress(self, execute: Callable[..., Any], *statement: Any) -> Any:
        result = execute(*statement)
        self.has_moved = True
        return result

    @property
    def patience(self) -> Patience:
        return WHILE_IDLE if self.busy_since is None else IN_A_TASK

    def is_past_hope(self) -> bool:
        if self.busy_since is not None and self.in_background:
            return time.monotonic() - self.began > health.LONGEST_BACKGROUND_TASK.total_seconds()
        return self.beats_still >= self.patience.ended and not self.has_moved

    def report(self) -> None:
        now, has_moved, self.has_moved = timezone.now(), self.has_moved, False
        is_excused = has_moved or (self.busy_since is not None and self.in_background)
        is_still = not is_excused and heartbeats.is_work_waiting(list(self.tasks), now)
        self.beats_still = self.beats_still + 1 if is_still else 0
        stalled = self.beats_still >= self.patience.stalled
        for queue in self.queues:
            heartbeats.record(heartbeats.worker(queue), now, busy_since=self.busy_since, stalled=stalled)
        with self.tallies_lock:
            tallies, self.tallies = self.tallies, defaultdict(Counter)
        for name, tally in tallies.items():
            TaskRecord.objects.get_or_create(name=name)
            TaskRecord.objects.filter(name=name).update(**{key: F(key) + n for key, n in tally.items()})

    def _keep_reporting(self) -> None:
        while not self.stopping.is_set():
            try:
                self.report()
            except Error as error:
                logger.error("The worker cannot record its heartbeat: %s", error)
                self.beats_still = 0
                connections.close_all()
            if self.is_past_hope():
                logger.critical("Work is waiting and this worker makes no progress, so it ends.")
                with suppress(Error):
                    heartbeats.withdraw()
                os._exit(1)  # Its own thread is the one that does not answer.
            self.stopping.wait(heartbeats.INTERVAL_SECONDS)
        with suppress(Error):
            self.report()
            heartbeats.withdraw()
        connections.close_all()


@signals.celeryd_after_setup.connect
def report_on_worker(instance: Any, **_: Any) -> None:
    Reporter(sorted(instance.app.amqp.queues.consume_from)).connect()
