"""The pre-trade check over HTTP, as an order system calls it, under house rules and beside the workers."""

import json
from contextlib import closing
from random import Random
from statistics import median

from rules.decisions.models import Decision
from rules.foundation.models import IdempotentRequest
from tests.benchmarks.bench import Figure, percentile, row
from tests.benchmarks.book import FRAGILE_EVERY
from tests.benchmarks.features import new_client
from tests.benchmarks.serving import Visitor
from tests.benchmarks.workers import watch

WARM_UP, ORDERS = 200, 1000


def orders_for(book):
    """From accounts that the crash spares, so that no other row is changed. Some cannot afford theirs."""
    random, market = Random(7), book.market
    futures = [f"{code} {market.months[code][0]}" for code in ("TX", "MTX", "MTX", "TMF", "TMF")]
    options = [f"TXO {market.months['TXO'][0]} {series}" for series in ("22500 C", "21900 P")]
    serials = [serial for serial in range(len(book.account_ids)) if serial % FRAGILE_EVERY]
    for number in range(WARM_UP + ORDERS):
        contract = random.choice(futures + options)
        yield {
            "account": f"{random.choice(serials):07}",
            "reference": f"B{number}",
            "contract": contract,
            "lots": random.choice((1, 1, 2, -1, -1, -2)),
            "price": str(market.prices[contract]),
        }


def send(visitor, headers, orders):
    """Each one's status and milliseconds, one after another with no pause."""
    for order in orders:
        once = {**headers, "Idempotency-Key": order["reference"]}
        status, content, taken = visitor.timed("POST", "/api/v1/orders/", once, json.dumps(order).encode())
        assert status in (201, 409) and json.loads(content)["decision"], content
        yield status, taken


@row(25, watched=True)
def pretrade(bench):
    orders = list(orders_for(bench.book))
    user, headers = new_client("order system", "book:write")
    with closing(Visitor(*watch(bench).subscriber.address, timeout=120)) as visitor:
        list(send(visitor, headers, orders[:WARM_UP]))
        statuses, times = zip(*send(visitor, headers, orders[WARM_UP:]), strict=True)
    assert Decision.objects.filter(kind="order", user=user).count() == len(orders)
    assert IdempotentRequest.objects.filter(user=user).count() == len(orders)
    yield Figure("Pre-trade check over HTTP, p99", percentile(times, 99), "ms", at_most=15)
    yield Figure("Median", median(times), "ms", at_most=6)
    yield Figure("Orders accepted", statuses.count(201) / ORDERS * 100, "%")
