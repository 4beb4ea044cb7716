"""Celery beat, with at most one run of each periodic task waiting in its queue."""

import logging
import time
from datetime import datetime, timedelta
from typing import Any

from celery import beat
from django.db import connections
from django.utils import timezone

from compliance.runtime import heartbeats
from compliance.runtime.models import TaskRecord
from rules.foundation import prepared

logger = logging.getLogger(__name__)

# A waiting run that a live worker has not begun by then may have been lost with its broker.
PRESUMED_LOST = timedelta(seconds=10)
RETRY_SECONDS = 2.0
_TASKS = TaskRecord._meta.db_table


def claim_run(task: str, queue: str, at: datetime) -> bool:
    """Whether `task` is to be sent now. The worker clears the mark as it begins the task."""
    if prepared.run(
        f"UPDATE {_TASKS} SET queued_at = %s WHERE name = %s AND queued_at IS NULL RETURNING 1", [at, task]
    ):
        return True
    record, _ = TaskRecord.objects.get_or_create(name=task)
    if record.queued_at and not (record.queued_at < at - PRESUMED_LOST and heartbeats.is_idle(queue, at)):
        return False
    # Of two beats, only one still finds the value that it read.
    return bool(TaskRecord.objects.filter(name=task, queued_at=record.queued_at).update(queued_at=at))


def release_run(task: str) -> None:
    prepared.run(f"UPDATE {_TASKS} SET queued_at = NULL WHERE name = %s AND queued_at IS NOT NULL", [task])


class Scheduler(beat.Scheduler):
    """Keeps no file: every task runs at start, since each picks up whatever is due in the database."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.started: set[str] = set()
        self.next_heartbeat = 0.0

    def tick(self, *args: Any, **kwargs: Any) -> float:
        try:
            delays = [self._send_if_due(entry) for entry in list(self.schedule.values())]
            if time.monotonic() >= self.next_heartbeat:
                heartbeats.record(heartbeats.BEAT, timezone.now())
                self.next_heartbeat = time.monotonic() + heartbeats.INTERVAL_SECONDS
        except Exception as error:
            logger.error("Beat cannot reach the database or the broker: %s", error)
            connections.close_all()
            return RETRY_SECONDS
        return min([*delays, heartbeats.INTERVAL_SECONDS])

    def _send_if_due(self, entry: Any) -> float:
        is_due, delay = entry.is_due()
        if not is_due and entry.name in self.started:
            return delay
        if claim_run(entry.task, entry.options["queue"], timezone.now()):
            try:
                self.apply_async(entry, advance=False)
            except beat.SchedulingError:
                release_run(entry.task)
                raise
        self.started.add(entry.name)
        self.reserve(entry)
        return delay
