"""One price takes a tenth of the book under the liquidation ratio, on real workers."""

import time
from decimal import Decimal

from django.conf import settings
from django.utils import timezone

from compliance.liquidation.models import Liquidation
from compliance.notices.models import Notice
from rules.foundation.actors import SYSTEM
from rules.market.services import push_prices
from tests.benchmarks.bench import Figure, ask, row
from tests.benchmarks.copying import Written
from tests.benchmarks.market import FRONT, INDEX
from tests.benchmarks.traders import CRASH_POINTS
from tests.benchmarks.workers import watch

_LONGEST_SECONDS = 900
_COUNTS = """SELECT ARRAY[count(*), count(released_at)] FROM liquidation_liquidation WHERE id > %s"""


@row(30, every_size=True, watched=True)
def crash(bench):
    fragile = bench.book.fragile_ids
    worker = watch(bench).worker
    written, earlier = Written(), ask("SELECT coalesce(max(id), 0) FROM liquidation_liquidation")
    began, reached = time.perf_counter(), {}
    push_prices({FRONT: Decimal(INDEX - CRASH_POINTS)}, actor=SYSTEM, at=timezone.now())
    while len(reached) < 4:
        time.sleep(0.2 if {"first", "first released"} <= reached.keys() else 0.02)
        opened, released = ask(_COUNTS, earlier)
        counts = {"first": opened, "all": opened >= len(fragile)}
        counts |= {"first released": released, "all released": released >= len(fragile)}
        seconds = time.perf_counter() - began
        reached = {name: seconds for name, count in counts.items() if count} | reached
        assert seconds < _LONGEST_SECONDS, f"Only {opened} were opened, and {released} released."
    memory = worker.memory_info().rss / 2**20
    bench.stop_watching()
    _check(fragile, earlier)
    yield Figure("Accounts that breach", len(fragile), "")
    yield Figure("The first notice and orders committed", reached["first"], "s", at_most=1)
    yield Figure("All notices and orders committed", reached["all"], "s", at_most=20, scales=True)
    yield Figure("The first notice sent and its orders released", reached["first released"], "s")
    yield Figure(
        "All notices sent and orders released", reached["all released"], "s", at_most=20, scales=True
    )
    yield Figure("Memory of the worker that holds the book", memory, "MB", at_most=1536, scales=True)
    yield Figure("Storage that it adds", written.megabytes(), "MB")
    floor = written.seconds_to_copy()
    yield Figure("COPY of the same rows", floor, "s")
    yield Figure("All released, against COPY", reached["all released"] / floor, "×")


def _check(fragile, earlier):
    opened = list(
        Liquidation.objects.filter(pk__gt=earlier).order_by("pk").values_list("account_id", "risk_indicator")
    )
    assert sorted(pk for pk, _indicator in opened) == fragile
    assert Notice.objects.filter(account_id__any=fragile, kind="high_risk").count() == len(fragile)
    first_shard = [indicator for pk, indicator in opened if (pk - opened[0][0]) % settings.SHARDS == 0]
    assert first_shard[0] == min(first_shard), "The worst was not first."
