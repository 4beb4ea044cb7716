"""The day's close, from the settlement prices to the last margin call, on a real worker."""

from datetime import time

from django.utils import timezone

from compliance.closing.models import DayClose
from compliance.liquidation.stalls import alert_on_stalled_orders
from compliance.runtime.queueing import tables
from rules.engine.calendar import moment
from rules.foundation.actors import SYSTEM
from rules.market.models import Price
from rules.market.services import record_settlements
from tests.benchmarks.bench import Figure, row, stopwatch
from tests.benchmarks.clock import set_clock
from tests.benchmarks.copying import Written
from tests.benchmarks.features import switched_on
from tests.benchmarks.market import DAY
from tests.processes import wait_until


@row(40, every_size=True)
def close(bench):
    listed = bench.book.market.prices
    prices = dict(Price.objects.filter(contract__any=listed).values_list("contract", "last"))
    set_clock(moment(DAY, time(16, 30)))
    # Earlier rows ran no background worker. What it would have done by now is not the close's work.
    tables.purge()
    alert_on_stalled_orders(timezone.now())
    written = Written()
    with switched_on(bench), bench.running("worker background"), stopwatch() as timing:
        record_settlements(DAY, prices, actor=SYSTEM, at=timezone.now())
        done = wait_until(DayClose.objects.filter(day=DAY, finished_at__isnull=False).first, timeout=3600)
    assert (done.status, done.accounts) == (DayClose.Status.COMPLETE, bench.accounts)
    yield Figure("The day's close", timing.seconds, "s", at_most=60, scales=True)
    yield Figure("Margin calls raised", done.calls, "")
    yield Figure("Storage that it adds", written.megabytes(), "MB", at_most=200)
    floor = written.seconds_to_copy()
    yield Figure("COPY of the same rows", floor, "s")
    yield Figure("The close against COPY", timing.seconds / floor, "×")
