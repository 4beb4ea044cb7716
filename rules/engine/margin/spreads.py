"""Automatic futures spreads (期貨價差部位組合): a long and a short lot pay the larger margin."""

from collections.abc import Iterator
from dataclasses import dataclass

from rules.engine.contracts import month_order
from rules.engine.margin.lines import Levels, MarginLine, Method
from rules.engine.marks import Instrument


@dataclass(slots=True)
class Leg:
    """The lots of one contract that no line has taken yet."""

    instrument: Instrument
    free: int
    levels: Levels


def pair_spreads(longs: list[Leg], shorts: list[Leg]) -> Iterator[MarginLine]:
    """Pair the lots that release most first, and take them from their legs."""
    pairs = [(long, short) for long in longs for short in shorts if _may_pair(long, short)]
    if len(pairs) > 1:
        pairs.sort(key=_priority)
    for long, short in pairs:
        lots = min(long.free, short.free)
        if lots:
            long.free -= lots
            short.free -= lots
            dearer = long if long.levels.initial >= short.levels.initial else short
            yield MarginLine(
                Method.SPREAD,
                (long.instrument.contract.name, short.instrument.contract.name),
                lots,
                Levels(*map(max, long.levels, short.levels)),
                dearer.instrument.product.currency,
            )


def _may_pair(long: Leg, short: Leg) -> bool:
    one, other = long.instrument.product, short.instrument.product
    return one.code == other.code or (one.spread_group != "" and one.spread_group == other.spread_group)


def _priority(pair: tuple[Leg, Leg]) -> tuple[object, ...]:
    long, short = pair
    one = (long.instrument.product.code, month_order(long.instrument.contract.month))
    other = (short.instrument.product.code, month_order(short.instrument.contract.month))
    if other < one:
        one, other = other, one
    released = min(long.levels.initial, short.levels.initial)
    return (-released, one[0], other[0], one[1], other[1])
