"""Prometheus metrics. Requests are this web process's own; the rest is read from the database."""

from collections.abc import Iterator

from django.utils import timezone
from prometheus_client import CollectorRegistry, Histogram, Metric, ProcessCollector
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily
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


ProcessCollector(registry=REGISTRY)
REGISTRY.register(FromDatabase())
