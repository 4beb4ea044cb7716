"""Real workers that have read the book and have nothing left to do."""

import time
from contextlib import contextmanager

import psutil
from django.conf import settings

from compliance.monitor.models import IndicatorSpread
from compliance.runtime.queueing import SHARD_QUEUES
from tests.benchmarks.bench import ask
from tests.processes import wait_until

_QUIET_SECONDS = 1.5


def watch(bench):
    """Gives a process that holds the book, or with FENGKONG_SHARDS a shard of it."""
    worker = bench.watch(_workers)
    await_quiet()
    return worker


@contextmanager
def _workers(bench):
    bench.book  # noqa: B018
    IndicatorSpread.objects.all().delete()
    watchers = [f"worker {queue}" for queue in SHARD_QUEUES]
    rest = "worker risk", "worker orders", "worker notices", "beat"
    with bench.running(*watchers) as shards, bench.running(*rest) as others:
        wait_until(lambda: IndicatorSpread.objects.count() == settings.SHARDS, timeout=600)
        yield psutil.Process((shards or others)[0].process.pid)


def await_quiet():
    before = None
    while before != (
        before := ask("SELECT count(*) || ' ' || coalesce(max(judged_at)::text, '') FROM monitor_riskstate")
    ):
        time.sleep(_QUIET_SECONDS)
