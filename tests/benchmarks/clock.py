"""A clock that runs at the real speed on a fixed trading day, so that markets are open at any hour."""

import os
from datetime import UTC, datetime, timedelta

from django.utils import timezone

_VARIABLE = "BENCHMARK_CLOCK_SHIFT"


def set_clock(moment):
    """For this process, and for those that it starts from now on with `tests.benchmarks.settings`."""
    os.environ[_VARIABLE] = str((moment - datetime.now(UTC)).total_seconds())
    follow_clock()


def follow_clock():
    shift = timedelta(seconds=float(os.environ.get(_VARIABLE, 0)))
    timezone.now = lambda: datetime.now(UTC) + shift
