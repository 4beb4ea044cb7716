"""Prices, fills and order checks all at once over HTTP, on real workers, with accounts breaching."""

import asyncio
import gc
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from typing import NamedTuple

from django.db import connection
from django.db.models import F
from django.utils import timezone

from accounts.book.models import Fill, WorkingOrder
from compliance.liquidation.models import Liquidation
from compliance.notices.models import Notice
from compliance.oversight.integrity.seals import make_seal
from compliance.runtime.queueing import BACKGROUND, tables
from compliance.stress.models import StressRun
from rules.decisions.models import Decision
from rules.foundation import prepared
from rules.foundation.arrays import as_array
from rules.market.models import Price
from tests.benchmarks.bench import FULL_SIZE, Figure, ask, percentile, row, say
from tests.benchmarks.load import Wait, growth
from tests.benchmarks.market import DAY
from tests.benchmarks.trading import Trading
from tests.benchmarks.workers import await_quiet, watch
from tests.processes import wait_until

SECONDS, STEP_SECONDS, WARM_UP_SECONDS = 180, 20, 5  # on the full book
HIGHER, LOWER = (1.25, 1.5, 2, 3, 4), (0.75, 0.5, 0.25)
PUSH_MS, ORDER_MS, GROWTH_MS = 500, 50, 500

_FILLS_OWN = ("book_movement", "book_lot", "book_ledgerentry", "book_balance")
_ORDERS_OWN = ("book_workingorder", "decisions_sharedinput", "decisions_chain", "accounts_standing")
_DECISIONS, _ANSWERS = "decisions_decision", "foundation_idempotentrequest"
_OPENED = "SELECT account_id FROM liquidation_liquidation WHERE account_id = ANY(%s::bigint[])"


class Stretch(NamedTuple):
    """Some time at one load: for each kind of work, how long each piece waited."""

    waits: dict

    def ms(self, name, percent):
        return percentile([each.ms for each in self.waits[name]], percent)

    @property
    def growth(self):
        return max(0, *map(growth, self.waits.values()))

    @property
    def holds(self):
        in_time = self.ms("decisions", 99) <= PUSH_MS and self.ms("orders", 99) <= ORDER_MS
        return in_time and self.growth <= GROWTH_MS

    def __str__(self):
        return "; ".join(
            f"{name} {self.ms(name, 50):.0f}, {self.ms(name, 99):.0f}, {growth(waits):+.0f}"
            for name, waits in self.waits.items()
        )


@row(27, watched=True)
def live_day(bench):
    share = min(bench.accounts / FULL_SIZE, 1)
    seconds, step = max(round(SECONDS * share), 10), max(round(STEP_SECONDS * share), 3)
    subscriber = watch(bench).subscriber
    trading = Trading(bench.book, subscriber.address, WARM_UP_SECONDS + seconds + step * len(HIGHER))
    _pass_the_early_morning()
    with bench.running(f"worker {BACKGROUND}"):
        wait_until(lambda: not tables.lengths().get(BACKGROUND), timeout=900)
        await_quiet()
        _trade(trading, subscriber, WARM_UP_SECONDS, 0.5)
        storage = _Storage(trading)
        usual = _trade(trading, subscriber, seconds, 1)
        a_fill, an_order = storage.bytes_each()
        highest = 1 if usual.holds else 0
        for multiple in HIGHER if usual.holds else LOWER:
            if holds := _trade(trading, subscriber, step, multiple).holds:
                highest = multiple
            if holds != usual.holds:
                break
    _check(trading, subscriber)
    yield Figure("Seconds of 1,000 prices, 50 fills and 50 orders a second", seconds, "s")
    yield Figure("The most that any backlog grew", usual.growth, "ms", at_most=GROWTH_MS)
    yield Figure("Push to committed decision, p99", usual.ms("decisions", 99), "ms", at_most=PUSH_MS)
    yield Figure("Push to committed decision, median", usual.ms("decisions", 50), "ms")
    yield Figure("Order check, p99", usual.ms("orders", 99), "ms", at_most=ORDER_MS)
    yield Figure("Order check, median", usual.ms("orders", 50), "ms")
    yield Figure("Fill, p99", usual.ms("fills", 99), "ms")
    yield Figure("Stored for a fill", a_fill, "B")
    yield Figure("Stored for an order check", an_order, "B")
    yield Figure("The highest multiple of that load that holds", highest, "×", at_least=1)


def _pass_the_early_morning():
    """The seal is due at 05:30 and the stress test at 07:00. The background worker would catch up on both."""
    now = timezone.now()
    make_seal(now)
    StressRun.objects.create(
        day=DAY, scheduled=True, warns=False, shocks=[], totals=[], started_at=now, finished_at=now
    )


def _trade(trading, subscriber, seconds, multiple):
    """It ends when everything that was sent has been decided, released and heard of."""
    earlier, heard, ended = set(trading.breached), len(subscriber.heard), threading.Event()
    gc.disable()  # A pause of this process would count against the server.
    with ThreadPoolExecutor(1) as thread:
        deciding = thread.submit(_time_decisions, trading, set(earlier), ended)
        try:
            waits = asyncio.run(trading.run(seconds, multiple))
        finally:
            ended.set()
            gc.enable()
        waits["decisions"] = deciding.result()
    opened = Liquidation.objects.filter(account_id__any=trading.breached.keys() - earlier)
    wait_until(lambda: not opened.filter(released_at=None).exists(), timeout=600)
    waits["releases"] = [_wait(*times) for times in opened.values_list("opened_at", "released_at")]
    last = max(decision for _status, decision in trading.orders.values())
    wait_until(lambda: any(each.decision == last for each in subscriber.heard[heard:]), timeout=600)
    waits["events"] = [_wait(datetime.fromisoformat(e.at), e.heard_at) for e in subscriber.heard[heard:]]
    say(f"{seconds} s at {multiple}×. Median, p99 and growth, in ms: {Stretch(waits)}.")
    return Stretch(waits)


def _wait(since, until):
    return Wait(since.timestamp(), (until - since).total_seconds() * 1000)


def _time_decisions(trading, decided, ended):
    """From when each push was due until its account's liquidation can be seen."""
    waits, breached = [], trading.breached
    try:
        while (is_sending := not ended.is_set()) | bool(waiting := breached.copy().keys() - decided):
            # The next in line too: if it went before its push, it would be timed as decided at once.
            asked = [*waiting, *list(trading.doomed)[:1]]
            for (pk,) in prepared.run(_OPENED, [as_array(set(asked))]) if waiting else ():
                assert pk in breached, f"The account {pk} was liquidated before its push."
                decided.add(pk)
                waits.append(Wait(breached[pk], (time.monotonic() - breached[pk]) * 1000))
            is_lost = not is_sending and any(time.monotonic() - breached[pk] > 900 for pk in waiting)
            assert not is_lost, f"The accounts {waiting} were not liquidated."
            time.sleep(0.01)
    finally:
        connection.close()
    return waits


class _Storage:
    """What tables grow by, with their indexes. One that holds other things too is shared out by bytes."""

    def __init__(self, trading):
        self._trading, self._counts = trading, (len(trading.fills), len(trading.orders))
        self._sizes = {table: _size(table) for table in (*_FILLS_OWN, *_ORDERS_OWN, _DECISIONS, _ANSWERS)}
        self._last = {table: ask(f"SELECT max(id) FROM {table}") for table in (_DECISIONS, _ANSWERS)}

    def bytes_each(self):
        grown = {table: _size(table) - size for table, size in self._sizes.items()}
        fills = sum(map(grown.get, _FILLS_OWN)) + grown[_ANSWERS] * self._share(_ANSWERS, "key ~ '^LF'")
        orders = sum(map(grown.get, _ORDERS_OWN)) + grown[_ANSWERS] * self._share(_ANSWERS, "key ~ '^LO'")
        orders += grown[_DECISIONS] * self._share(_DECISIONS, "kind = 'order'")
        counts = len(self._trading.fills) - self._counts[0], len(self._trading.orders) - self._counts[1]
        return fills / counts[0], orders / counts[1]

    def _share(self, table, condition):
        size = "sum(pg_column_size(new.*))"
        rows = f"{table} AS new WHERE id > {self._last[table]}"
        return ask(f"SELECT ({size} FILTER (WHERE {condition}))::float / {size} FROM {rows}")


def _size(table):
    return ask("SELECT pg_total_relation_size(%s)", table)


def _check(trading, subscriber):
    booked = Fill.objects.filter(actor=trading.user.username)
    assert sorted(booked.values_list("reference", "lots")) == sorted(trading.fills.items())
    decided = dict(Decision.objects.filter(kind="order", user=trading.user).values_list("pk", "outcome"))
    outcomes = {201: "accepted", 409: "rejected"}
    assert decided == {decision: outcomes[status] for status, decision in trading.orders.values()}
    held = WorkingOrder.objects.filter(decision_id__any=decided)
    assert held.count() == Counter(decided.values())["accepted"] > len(decided) / 2
    filled = held.annotate(filled=F("lots") - F("unfilled_lots")).values_list("filled", flat=True)
    assert sum(map(abs, filled)) == booked.exclude(order_reference="").count()
    assert trading.prices.items() <= dict(Price.objects.values_list("contract", "last")).items()

    opened = Liquidation.objects.filter(account_id__any=trading.breached)
    assert sorted(opened.values_list("account_id", flat=True)) == sorted(trading.breached)
    assert not Liquidation.objects.filter(account_id__any=trading.doomed).exists()
    noticed = Notice.objects.filter(account_id__any=trading.breached, kind="high_risk")
    assert set(noticed.values_list("account_id", flat=True)) == trading.breached.keys()

    heard = Counter(each.decision for each in subscriber.heard)
    assert all(heard[decision] == 1 for decision in decided)
    numbers = set(opened.values_list("account__number", flat=True))
    wait_until(lambda: numbers <= {each.account for each in subscriber.heard if each.event == "liquidation"})
