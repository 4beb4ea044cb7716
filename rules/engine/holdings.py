"""An account's lots, offset and valued contract by contract."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from rules.engine.account import ZERO, Position
from rules.engine.marks import Board, Instrument


class Holding(NamedTuple):
    """What is open in one contract, net. Lots are signed and amounts are in TWD."""

    instrument: Instrument
    positions: Sequence[Position]
    lots: int
    day_trade_lots: int
    floating_pnl: Decimal = ZERO
    risk_floating_pnl: Decimal = ZERO
    unsettled_gain: Decimal = ZERO
    option_value: Decimal = ZERO  # negative when short
    risk_option_value: Decimal = ZERO
    both_sides: int = 0  # lots that an omnibus account holds long and short as well


def offset(positions: Iterable[Position]) -> tuple[dict[str, Sequence[Position]], dict[str, Decimal]]:
    """Offset opposite lots, first in, first out: what stays open, and the points closed, by contract."""
    queues: dict[str, list[Position]] = {}
    closed_points: dict[str, Decimal] = {}
    two_sided: set[str] = set()
    for position in positions:
        lots, contract = position.lots, position.contract
        queue = queues.get(contract)
        if queue is None:
            queue = queues[contract] = []
        if position.opens:
            two_sided.add(contract)
        index = 0
        while lots and index < len(queue) and not position.opens:
            oldest = queue[index]
            if oldest.lots * lots > 0:
                if contract not in two_sided:
                    break
                index += 1
                continue
            closed = oldest.lots if abs(oldest.lots) <= abs(lots) else -lots
            points = (position.price - oldest.price) * closed
            closed_points[contract] = closed_points.get(contract, ZERO) + points
            lots += closed
            if closed == oldest.lots:
                del queue[index]
            else:
                queue[index] = replace(oldest, lots=oldest.lots - closed)
        if lots:
            queue.append(position if lots == position.lots else replace(position, lots=lots))
    return {contract: queue for contract, queue in queues.items() if queue}, closed_points


def net_lots(positions: Iterable[Position]) -> dict[str, int]:
    totals: dict[str, int] = {}
    for position in positions:
        totals[position.contract] = totals.get(position.contract, 0) + position.lots
    return {contract: lots for contract, lots in totals.items() if lots}


def lots_on_both_sides(positions: Sequence[Position]) -> dict[str, int]:
    """By contract. Only an omnibus account has any."""
    if not any(position.opens for position in positions):
        return {}
    queues = offset(positions)[0].items()
    return {name: lots for name, queue in queues if (lots := both_sides(each.lots for each in queue))}


def by_side(orders: Iterable[tuple[str, int]]) -> Counter[tuple[str, bool]]:
    """Signed lots, by contract and whether they buy."""
    totals: Counter[tuple[str, bool]] = Counter()
    for contract, lots in orders:
        totals[contract, lots > 0] += lots
    return totals


def closing_orders(net: Mapping[str, int], both: Mapping[str, int]) -> list[tuple[str, int]]:
    """The orders `net`, and so many more lots on both sides: at most a sale and a purchase a contract."""
    pairs = [(contract, side * lots) for contract, lots in both.items() for side in (-1, 1)]
    return [(contract, lots) for (contract, _buys), lots in sorted(by_side([*net.items(), *pairs]).items())]


def room_to_close(positions: Sequence[Position]) -> Counter[tuple[str, bool]]:
    """The lots held, by contract and whether a purchase closes them."""
    net = {contract: -lots for contract, lots in net_lots(positions).items()}
    orders = closing_orders(net, lots_on_both_sides(positions))
    return Counter({(contract, lots > 0): -lots for contract, lots in orders})


def value_holding(board: Board, contract: str, positions: Sequence[Position]) -> Holding:
    instrument = board[contract]
    holding = (_value_option if instrument.product.is_option else _value_future)(instrument, positions)
    if len(positions) > 1 and (both := both_sides(position.lots for position in positions)):
        return holding._replace(both_sides=both, day_trade_lots=0)
    return holding


def both_sides(lots: Iterable[int]) -> int:
    """How many of one contract's open lots have another against them."""
    long = short = 0
    for each in lots:
        if each > 0:
            long += each
        else:
            short -= each
    return min(long, short)


def _value_future(instrument: Instrument, positions: Sequence[Position]) -> Holding:
    mark, risk_mark = instrument.prices()
    lots = day_trade_lots = 0
    points = risk_points = gained_points = ZERO
    for position in positions:
        held = position.lots
        lots += held
        # A leftover that is known to have outlived its day's settlement pays ordinary margin.
        if position.day_trade and (position.new or position.opened_at is None):
            day_trade_lots += held
        moved = (mark - position.price) * held
        points += moved
        if not instrument.risk_is_frozen:
            risk_points += moved
        elif not opened_tonight(instrument, position):
            risk_points += (risk_mark - position.price) * held
        if instrument.counts_gain:
            if not position.new:
                if instrument.quote.settlement is None:
                    raise instrument.no_settlement()
                moved = (mark - instrument.quote.settlement) * held
            if moved > ZERO:
                gained_points += moved
    value = instrument.point_value
    floating, risk_floating = points * value, risk_points * value
    if instrument.product.adjusted_from:  # a carried lot's price is a quotient
        floating, risk_floating = round(floating, 2), round(risk_floating, 2)
    return Holding(
        instrument, positions, lots, day_trade_lots, floating, risk_floating, gained_points * value
    )


def _value_option(instrument: Instrument, positions: Sequence[Position]) -> Holding:
    mark, risk_mark = instrument.prices()
    lots = 0
    for position in positions:
        lots += position.lots
        if instrument.risk_mark is None and not position.new:
            raise instrument.no_settlement()
    value = instrument.point_value * lots
    return Holding(instrument, positions, lots, 0, ZERO, ZERO, ZERO, mark * value, risk_mark * value)


def opened_tonight(instrument: Instrument, position: Position) -> bool:
    return position.new and (position.opened_at is None or position.opened_at >= instrument.session.since)
