"""What the screen is compared with. Each gives the seconds for one pass over so many positions."""

from decimal import Decimal
from statistics import median

import numpy as np

from tests.benchmarks.bench import stopwatch

_SAMPLE = 2000  # distinct positions, gone through as often as the book needs


def bare_numpy(accounts, positions, contracts):
    """One gather, one product and one sum by account: a single figure, with no database and no margin."""
    random = np.random.default_rng(1)
    prices, held = random.integers(1, 10**8, contracts), random.integers(0, contracts, positions)
    lots, starts = random.integers(-9, 9, positions), np.arange(accounts) * (positions // accounts)
    times = []
    for _ in range(21):
        with stopwatch() as timing:
            np.add.reduceat(prices[held] * lots, starts)
        times.append(timing.seconds)
    return median(times)


def position_by_position(positions):
    """The peer's name, and its seconds."""
    try:
        name, one_round = "Nautilus Trader", _nautilus()
    except ImportError:
        name, one_round = "a plain Decimal loop", _decimals()
    rounds = max(positions // _SAMPLE, 1)
    with stopwatch() as timing:
        for _ in range(rounds):
            one_round()
    return name, timing.seconds * positions / (rounds * _SAMPLE)


def _nautilus():
    from nautilus_trader.model import Position, PositionId, Price, Quantity
    from nautilus_trader.test_kit.providers import TestInstrumentProvider
    from nautilus_trader.test_kit.stubs.events import TestEventStubs
    from nautilus_trader.test_kit.stubs.execution import TestExecStubs

    future, account = TestInstrumentProvider.es_future(2025, 6), TestExecStubs.margin_account()
    last, positions = Price.from_str("22100.00"), []
    for n in range(_SAMPLE):
        order = TestExecStubs.market_order(future, quantity=Quantity.from_int(1 + n % 4))
        paid = {"position_id": PositionId(f"P{n}"), "last_px": Price(22000 + n % 400, 2), "account": account}
        positions.append(Position(future, TestEventStubs.order_filled(order, future, **paid)))

    def one_round():
        for position in positions:
            account.calculate_margin_maint(future, position.side, position.quantity, last)
            position.unrealized_pnl(last)

    return one_round


def _decimals():
    positions = [(1 + n % 4, Decimal(22000 + n % 400)) for n in range(_SAMPLE)]
    last, multiplier, margin = Decimal(22100), Decimal(200), Decimal(287000)
    return lambda: [((last - price) * lots * multiplier, margin * abs(lots)) for lots, price in positions]
