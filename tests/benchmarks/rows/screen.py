"""From a committed price to the list of accounts to judge, with every read of the database on the way."""

from decimal import Decimal
from statistics import median

from django.utils import timezone

from compliance.monitor.screen import screen_for
from compliance.monitor.services import BATCH, judge
from compliance.monitor.shards import Shards
from rules.foundation.actors import SYSTEM
from rules.foundation.bulk import chunks
from rules.market.services import push_prices
from tests.benchmarks.bench import Figure, row, stopwatch
from tests.benchmarks.market import FRONT, INDEX
from tests.benchmarks.peers import bare_numpy, position_by_position

MOVES = 21


@row(10, every_size=True)
def screen(bench):
    book = bench.book
    screen = screen_for("benchmark", Shards(1, frozenset({0})))
    with stopwatch() as reading:
        picks = screen.pick(timezone.now())
    yield Figure("Reading the book into memory", reading.seconds, "s", scales=True)
    with stopwatch() as learning:
        for batch in chunks([*picks.urgent, *picks.routine], BATCH):
            screen.book.note_judged(*judge(batch, timezone.now()))
    yield Figure("Judging its spreads, combinations and SPAN once", learning.seconds, "s", scales=True)

    def milliseconds(prices_at):
        times = []
        for step in (*range(1, MOVES), 0):
            prices, spots = prices_at(step)
            push_prices(prices, spots=spots, actor=SYSTEM, at=timezone.now())
            with stopwatch() as timing:
                screen.pick(timezone.now())
            times.append(timing.seconds * 1000)
        return median(times)

    def everything(step):
        prices = {name: price * (10000 + step) / 10000 for name, price in book.market.prices.items()}
        return prices, {"TXO": Decimal(INDEX + step)}

    one = milliseconds(lambda step: ({FRONT: Decimal(INDEX + step)}, {}))
    yield Figure("Screening after the front month moves", one, "ms", at_most=100, scales=True)
    every = milliseconds(everything)
    yield Figure("Screening after every price moves", every, "ms", at_most=100, scales=True)
    jump = milliseconds(lambda step: everything(step % 2 * 100))
    yield Figure("Screening after every price jumps by 1%", jump, "ms", at_most=100)
    name, peer = position_by_position(book.positions)
    floor = bare_numpy(bench.accounts, book.positions, len(book.market.prices))
    yield Figure(f"The peer: {name}", peer * 1000, "ms")
    yield Figure("The floor: a bare numpy gather and sum", floor * 1000, "ms")
    for title, ours in (("front month", one), ("every price", every)):
        yield Figure(f"Faster than the peer, {title}", peer * 1000 / ours, "×", at_least=30)
        yield Figure(f"Slower than the floor, {title}", ours / floor / 1000, "×", at_most=4)
    screen_for("benchmark", Shards(1, frozenset()))  # lets go of the arrays
