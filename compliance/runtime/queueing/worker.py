"""What a worker reports about itself: a heartbeat for each of its queues, and counts of its tasks."""

import gc
import logging
import threading
import time
from collections import Counter, defaultdict
from contextlib import suppress
from typing import Any

from celery import signals
from django.db import Error, close_old_connections, connections
from django.db.models import F
from django.utils import timezone

from compliance.runtime import heartbeats
from compliance.runtime.models import TaskRecord
from compliance.runtime.queueing.scheduler import release_run

logger = logging.getLogger(__name__)

_OBJECTS_BETWEEN_COLLECTIONS = 100_000


class Reporter:
    """Beats from a thread, so that a worker in the middle of a long task still counts as alive."""

    def __init__(self, queues: list[str]) -> None:
        self.queues = queues
        self.busy_since: Any = None
        self.began = 0.0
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
            # A batch makes a great many objects and few cycles. By default, collecting takes a tenth of it.
            gc.freeze()
            gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
            self.thread.start()

    def stop(self, **_: Any) -> None:
        self.stopping.set()
        if self.thread.is_alive():
            self.thread.join(timeout=5)

    def task_begins(self, task: Any, **_: Any) -> None:
        if task.request.is_eager:
            return
        self.busy_since, self.began = timezone.now(), time.monotonic()
        close_old_connections()
        release_run(task.name)

    def task_ends(self, task: Any, state: str | None = None, **_: Any) -> None:
        if task.request.is_eager:
            return
        self.busy_since = None
        with self.tallies_lock:
            self.tallies[task.name].update(
                runs=1,
                failures=int(state == "FAILURE"),
                microseconds=round((time.monotonic() - self.began) * 1e6),
            )

    def report(self) -> None:
        for queue in self.queues:
            heartbeats.record(heartbeats.worker(queue), timezone.now(), busy_since=self.busy_since)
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
                connections.close_all()
            self.stopping.wait(heartbeats.INTERVAL_SECONDS)
        with suppress(Error):
            self.report()
            heartbeats.withdraw()
        connections.close_all()


@signals.celeryd_after_setup.connect
def report_on_worker(instance: Any, **_: Any) -> None:
    Reporter(sorted(instance.app.amqp.queues.consume_from)).connect()
