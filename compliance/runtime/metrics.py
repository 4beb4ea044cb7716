"""Prometheus metrics. Requests are of all this web server's processes; the rest is read from the database."""

import os
import shutil
import socket
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
from django.conf import settings
from django.utils import timezone
from prometheus_client import CollectorRegistry, Histogram, Metric, ProcessCollector
from prometheus_client import values as storage
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily
from prometheus_client.multiprocess import MultiProcessCollector
from prometheus_client.registry import Collector

from compliance.runtime import health
from compliance.runtime.models import TaskRecord
from compliance.runtime.queueing import tables
from rules.alerts.models import Alert

REGISTRY = CollectorRegistry()
REQUEST_SECONDS = Histogram(
    "fengkong_request_seconds",
    "Time taken to answer a request",
    ["view", "method", "status"],
    buckets=(0.01, 0.025, 0.05, 0.1, 0.25, 1, 5),
    registry=REGISTRY,
)


def _family(
    kind: type, name: str, meaning: str, label: str, values: dict[str, float] | dict[str, int]
) -> Metric:
    family = kind(f"fengkong_{name}", meaning, labels=[label])
    for key, value in values.items():
        family.add_metric([key], value)
    return family


class FromDatabase(Collector):
    def collect(self) -> Iterator[Metric]:
        at = timezone.now()
        alive = {state.name: int(state.alive) for state in health.components(at)}
        yield _family(GaugeMetricFamily, "up", "Whether it is alive", "component", alive)
        yield _family(GaugeMetricFamily, "findings", "What the watchdog finds", "kind", health.findings(at))
        yield _family(
            GaugeMetricFamily, "queue_length", "Tasks waiting or running", "queue", tables.lengths()
        )
        alerts = Alert.objects.filter(cleared_at=None)
        counts = {
            "yes": alerts.exclude(acknowledged_at=None).count(),
            "no": alerts.filter(acknowledged_at=None).count(),
        }
        yield _family(GaugeMetricFamily, "open_alerts", "Alerts whose cause lasts", "acknowledged", counts)
        tasks = list(TaskRecord.objects.all())
        for name, meaning, values in (
            ("task_runs", "Runs of a task", {task.name: task.runs for task in tasks}),
            ("task_failures", "Runs that failed", {task.name: task.failures for task in tasks}),
            ("task_seconds", "Time spent running", {task.name: task.microseconds / 1e6 for task in tasks}),
        ):
            yield _family(CounterMetricFamily, name, meaning, "task", values)


class OfProcesses(Collector):
    """The usual `process_` metrics, summed over the server and its children, whichever of them answers."""

    parent: int | None = None

    def collect(self) -> Iterator[Metric]:
        totals = {each.name: each for each in self._of(self.parent or os.getpid())}
        for child in psutil.Process(self.parent).children() if self.parent else ():
            for each in self._of(child.pid):
                if each.name not in ("process_start_time_seconds", "process_max_fds"):
                    (total,) = samples = totals[each.name].samples
                    samples[0] = total._replace(value=total.value + each.samples[0].value)
        yield from totals.values()

    @staticmethod
    def _of(pid: int) -> list[Metric]:
        return list(ProcessCollector(pid=lambda: pid, registry=None).collect())


@contextmanager
def shared_with_children() -> Iterator[None]:
    """Each process that is forked meanwhile counts its requests in a file, and any of them reads them all."""
    folder = _new_folder()
    os.environ["PROMETHEUS_MULTIPROC_DIR"] = folder
    storage.ValueClass = storage.MultiProcessValue()
    REGISTRY.unregister(REQUEST_SECONDS)
    MultiProcessCollector(REGISTRY, folder)
    OfProcesses.parent = os.getpid()
    try:
        yield
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _new_folder() -> str:
    """In the data folder if it can be written, since a cleaner of /tmp would remove files in use."""
    home: Path = settings.DATA_DIR / "metrics" / socket.gethostname()
    with suppress(OSError):
        home.mkdir(parents=True, exist_ok=True)
        for other in home.glob("[0-9]*-*"):
            if not psutil.pid_exists(int(other.name.partition("-")[0])):  # It was killed.
                shutil.rmtree(other, ignore_errors=True)
        return tempfile.mkdtemp(prefix=f"{os.getpid()}-", dir=home)
    return tempfile.mkdtemp(prefix="fengkong-metrics-")


REGISTRY.register(OfProcesses())
REGISTRY.register(FromDatabase())
