from collections import Counter
from datetime import UTC, datetime, timedelta
from decimal import Decimal

from hypothesis import given, settings
from hypothesis import strategies as st

from rules.engine.duties.spreads.pricing import (
    Condition,
    PriceLimits,
    parse_legs,
    spread_name,
    spreads_between,
)
from rules.engine.duties.spreads.replay import replay_orders
from rules.engine.duties.spreads.sequence import Action, Month, OrderSequence, Step

OPENS = datetime(2025, 4, 7, 0, 45, tzinfo=UTC)
# Narrow, unequal limits, so that implied prices often fall outside them.
MONTHS = {
    name: Month(Decimal(reference), PriceLimits(Decimal(reference - 3), Decimal(reference + 3)))
    for name, reference in {"TX 202504": 100, "TX 202505": 102, "TX 202506": 99, "TX 202509": 100}.items()
}
SPREADS = [spread_name(*legs) for legs in spreads_between(MONTHS)]


@st.composite
def sequences(draw):
    random = draw(st.randoms(use_true_random=True))
    steps, placed = [], []
    for number in range(draw(st.integers(1, 90))):
        at, luck = OPENS + timedelta(seconds=number - 6), random.random()
        if luck < 0.05 and placed:
            steps.append(Step(at, Action.CANCEL, random.choice(placed)))
        elif luck > 0.93:
            steps.append(Step(at, Action.HALT if luck > 0.995 else Action.RESUME))
        else:
            contract = random.choice(SPREADS if luck < 0.5 else list(MONTHS))
            centre = MONTHS[contract].reference if contract in MONTHS else Decimal(0)
            price = None if random.random() < 0.08 else centre + random.randint(-4, 4)
            condition = Condition(random.choice(["ROD"] * 5 + ["IOC", "FOK"]))
            lots = random.choice([-1, 1]) * random.randint(1, 5)
            placed.append(str(number))
            steps.append(Step(at, Action.ORDER, str(number), contract, lots, price, condition))
    steps.append(Step(OPENS + timedelta(hours=1), Action.RESUME))
    return OrderSequence(OPENS, OPENS + timedelta(hours=5), Decimal(1), MONTHS, tuple(steps))


quickly = settings(max_examples=150, deadline=None, derandomize=True)


@quickly
@given(sequences())
def test_the_matcher_never_fills_one_leg_alone_or_outside_the_price_limits(sequence):
    trades = replay_orders(sequence).figures["trades"]
    bought = Counter()
    for trade in trades:
        assert trade["price"] in MONTHS[trade["contract"]].limits
        bought[trade["match"], trade["buyer"], trade["contract"]] += trade["lots"]
        bought[trade["match"], trade["seller"], trade["contract"]] -= trade["lots"]
    orders = {step.id: step for step in sequence.steps if step.action is Action.ORDER}
    for match, name, contract in list(bought):
        near, far = parse_legs(orders[name].contract)
        assert contract in (near, far)
        assert bought[match, name, far or near] * orders[name].lots > 0
        if far:
            assert bought[match, name, near] == -bought[match, name, far]


@quickly
@given(sequences())
def test_no_order_trades_beyond_its_price_its_lots_or_its_condition(sequence):
    orders = {step.id: step for step in sequence.steps if step.action is Action.ORDER}
    for fate in replay_orders(sequence).figures["orders"]:
        step = orders[fate["id"]]
        assert fate["filled"] <= abs(step.lots)
        assert (fate["status"] == "filled") == (fate["filled"] == abs(step.lots))
        assert step.price is None or all(
            (step.price - fill["price"]) * step.lots >= 0 for fill in fate["fills"]
        )
        assert step.condition is Condition.ROD or fate["status"] != "working"
        assert step.condition is not Condition.FOK or fate["filled"] in (0, abs(step.lots))


@quickly
@given(sequences())
def test_nothing_that_could_trade_is_left_waiting(sequence):
    for book in replay_orders(sequence).figures["books"].values():
        bid, offer = (book[side][0] if book[side] else None for side in ("bids", "offers"))
        for low, high in ((bid, offer), (book.get("implied_bid"), offer), (bid, book.get("implied_offer"))):
            assert not (low and high) or low["price"] < high["price"]
