"""Workers and beat say every few seconds, in the database, that they are alive."""

import os
import socket
from datetime import datetime, timedelta

from compliance.runtime.models import Heartbeat

BEAT = "beat"
INTERVAL_SECONDS = 3.0
SILENCE = timedelta(seconds=20)


def worker(queue: str) -> str:
    return f"worker:{queue}"


def process_name(pid: int | None = None) -> str:
    return f"{socket.gethostname()}:{pid or os.getpid()}"


def record(component: str, at: datetime, *, busy_since: datetime | None = None) -> None:
    Heartbeat.objects.bulk_create(
        [Heartbeat(component=component, process=process_name(), at=at, busy_since=busy_since)],
        update_conflicts=True,
        unique_fields=["component", "process"],
        update_fields=["at", "busy_since"],
    )
    Heartbeat.objects.filter(component=component, at__lt=at - timedelta(hours=1)).delete()


def withdraw(pid: int | None = None) -> None:
    """A process that is known to have ended is missed at once, not after the silence."""
    Heartbeat.objects.filter(process=process_name(pid)).delete()


def heard_from(pid: int) -> bool:
    return Heartbeat.objects.filter(process=process_name(pid)).exists()


def is_idle(queue: str, at: datetime) -> bool:
    return Heartbeat.objects.filter(component=worker(queue), at__gte=at - SILENCE, busy_since=None).exists()
