"""Real workers that have read the book and have nothing left to do."""

import time
from contextlib import contextmanager
from typing import NamedTuple

import psutil
from django.conf import settings

from compliance.monitor.models import IndicatorSpread
from compliance.runtime.queueing import SHARD_QUEUES
from tests.benchmarks.bench import ask
from tests.benchmarks.features import Subscriber, switched_on
from tests.processes import wait_until

_QUIET_SECONDS = 1.5


class Watching(NamedTuple):
    worker: psutil.Process  # one that holds the book, or with FENGKONG_SHARDS a shard of it
    subscriber: Subscriber


def watch(bench):
    watching = bench.watch(_workers)
    await_quiet()
    return watching


@contextmanager
def _workers(bench):
    bench.book  # noqa: B018
    IndicatorSpread.objects.all().delete()
    watchers = [f"worker {queue}" for queue in SHARD_QUEUES]
    rest = "worker risk", "worker orders", "worker notices", "beat"
    with switched_on(bench) as subscriber, bench.running(*watchers) as shards, bench.running(*rest) as others:
        wait_until(lambda: IndicatorSpread.objects.count() == settings.SHARDS, timeout=600)
        yield Watching(psutil.Process((shards or others)[0].process.pid), subscriber)


def await_quiet():
    before = None
    while before != (
        before := ask("SELECT count(*) || ' ' || coalesce(max(judged_at)::text, '') FROM monitor_riskstate")
    ):
        time.sleep(_QUIET_SECONDS)
