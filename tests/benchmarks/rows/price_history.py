"""What a change of price takes on the disk, on its own day and for ever after."""

from datetime import time, timedelta
from decimal import Decimal
from random import Random

from rules.engine.calendar import ONE_DAY, moment
from rules.foundation.actors import SYSTEM
from rules.market.history import END_OF_TIME, ticks_between
from rules.market.models import PriceTick, TickPack
from rules.market.past import prices_at
from rules.market.services import push_prices
from rules.market.services.packing import pack_ticks
from tests.benchmarks.bench import Figure, ask, row, stopwatch
from tests.benchmarks.market import DAY

PUSHES, AT_ONCE = 1000, 100


@row(95)
def price_history(bench):
    """On the next day, so it goes last. Each price wanders by a few of its last digits."""
    prices, random, day = dict(bench.book.market.prices), Random(1), DAY + ONE_DAY
    names, opened = list(prices), moment(day, time(9))
    pack_ticks(opened)
    before, at = _bytes(), opened
    with stopwatch() as pushing:
        for _push in range(PUSHES):
            at += timedelta(microseconds=random.randrange(50_000, 150_000))
            for name in (chosen := random.sample(names, AT_ONCE)):
                step = Decimal(random.randint(1, 3)).scaleb(prices[name].as_tuple().exponent)
                prices[name] += step if prices[name] <= step else random.choice((step, -step))
            push_prices({name: prices[name] for name in chosen}, screened=False, actor=SYSTEM, at=at)
    changes, loose = PriceTick.objects.filter(at__gte=opened).count(), _bytes()
    with stopwatch() as packing:
        pack_ticks(opened + ONE_DAY)
    assert len(ticks_between(names, [(opened, END_OF_TIME)])) == changes
    with stopwatch() as looking:
        prices_at(opened + (at - opened) / 2, names)
    yield Figure(f"A push of {AT_ONCE} prices, unguarded", pushing.seconds / PUSHES * 1000, "ms")
    yield Figure("A change on its own day, with indexes", (loose - before) / changes, "B")
    yield Figure("A change on a past day, with indexes", (_bytes() - before) / changes, "B", at_most=40)
    yield Figure("Packing a million changes", packing.seconds / changes * 10**6, "s")
    yield Figure(f"A past moment of {len(names)} contracts, from packs", looking.seconds * 1000, "ms")


def _bytes():
    return sum(
        ask("SELECT pg_total_relation_size(%s)", each._meta.db_table) for each in (PriceTick, TickPack)
    )
