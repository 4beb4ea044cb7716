"""From the start of a price push to the commit of the liquidations that it calls for, on real workers."""

import time
from decimal import Decimal
from random import Random

from django.utils import timezone

from accounts.book.models import Lot
from accounts.book.queries import load_questions
from accounts.book.services import CashEntry, record_opening
from compliance.liquidation.models import Liquidation
from rules.engine.risk import liquidation_ratio
from rules.engine.statement import compute_statement
from rules.foundation.actors import SYSTEM
from rules.foundation.bulk import chunks
from rules.market.services import push_prices
from tests.benchmarks.bench import Figure, percentile, row, stopwatch
from tests.benchmarks.market import FRONT, INDEX
from tests.benchmarks.workers import watch

PUSHES, AT_ONCE = 100, 3


@row(20, watched=True)
def push(bench):
    groups, random, times = _line_up(bench.book), Random(1), []
    watch(bench)
    for step, group in enumerate(groups, 1):
        time.sleep(random.uniform(0, 0.2))  # so that a price may find the worker at anything
        with stopwatch() as timing:
            push_prices({FRONT: Decimal(INDEX - step)}, actor=SYSTEM, at=timezone.now())
            deadline = time.monotonic() + 60
            while Liquidation.objects.filter(account_id__any=group).count() < len(group):
                assert time.monotonic() < deadline, "The accounts were not liquidated."
                time.sleep(0.01)
        times.append(timing.seconds * 1000)
    yield Figure("Push to committed decision, median", percentile(times, 50), "ms")
    yield Figure("Push to committed decision, p99", percentile(times, 99), "ms", at_most=500)


def _line_up(book):
    """Takes cash out of sound accounts, so that each point of a fall takes the next few under their ratio."""
    longs = Lot.objects.filter(contract=FRONT, lots__gt=0).exclude(account_id__any=book.fragile_ids)
    lots = dict(longs.order_by("-account_id").values_list("account_id", "lots")[: PUSHES * AT_ONCE])
    groups, questions, entries = list(chunks(lots, AT_ONCE)), load_questions(lots, timezone.now()), []
    for step, group in enumerate(groups):
        for pk in group:
            numerator, denominator = compute_statement(questions[pk]).risk_fraction
            room = round(numerator - liquidation_ratio(questions[pk]) * denominator)
            entries.append(CashEntry(pk, Decimal(lots[pk] * (200 * step + 100) - room)))
    record_opening(entries, actor=SYSTEM, at=timezone.now())
    return groups
