"""Real workers that have read the book and have nothing left to do."""

import time
from contextlib import contextmanager

import psutil

from compliance.monitor.models import IndicatorSpread
from tests.benchmarks.bench import ask
from tests.processes import wait_until

_QUIET_SECONDS = 1.5


@contextmanager
def watching(bench):
    """Gives the process that holds the book."""
    bench.book  # noqa: B018
    IndicatorSpread.objects.all().delete()
    with bench.running("worker risk", "worker notices", "beat") as children:
        wait_until(IndicatorSpread.objects.exists, timeout=600)
        await_quiet()
        yield psutil.Process(children[0].process.pid)


def await_quiet():
    before = None
    while before != (
        before := ask("SELECT count(*) || ' ' || coalesce(max(judged_at)::text, '') FROM monitor_riskstate")
    ):
        time.sleep(_QUIET_SECONDS)
