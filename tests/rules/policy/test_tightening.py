"""Whatever is laid over the floors, and whichever rulebook is adopted, no refusal becomes an approval."""

from datetime import date, time, timedelta
from decimal import Decimal as D
from random import Random

import pytest

from rules.catalogue import builtin_calendar, products_on
from rules.engine import eligibility as e
from rules.engine.account import AccountState, Category, Position, Terms
from rules.engine.eligibility.pricing import Priced
from rules.engine.market import Market, Quote
from rules.engine.orders import Order, OrderQuestion, WithdrawalQuestion, check_order, check_withdrawal
from rules.engine.products import ProductTerms
from rules.policy.layers import Amendment, Policy, Setting
from rules.policy.values import DEFINITIONS
from tests.factories import taipei

DAY, AT = date(2025, 4, 8), taipei("2025-04-08 13:10")
PRICES = {"TX 202504": 20000, "TX 202509": 20000, "TXO 202504 19000 P": 50, "TXO 202504 20500 C": 120}
MARKET = Market(
    builtin_calendar(),
    products_on(DAY),
    {
        "TX": ProductTerms(initial=D(200000), maintenance=D(150000), clearing=D(140000), natural_limit=10),
        "TXO": ProductTerms(
            **{f"{level}_a": D(50000) for level in ("initial", "maintenance", "clearing")},
            **{f"{level}_b": D(25000) for level in ("initial", "maintenance", "clearing")},
            spot=D(20000),
            spot_close=D(20000),
        ),
    },
    {name: Quote(D(price), D(price)) for name, price in PRICES.items()},
)
BENCHMARK = Priced("TX", 100, D(200000))


def candidate(floor, rng):
    """A value on either side of the floor."""
    if floor.unit == "switch":
        return rng.random() < 0.5
    if floor.unit == "time":
        return time(rng.randrange(8, 18))
    base = floor.value or (D("0.2") if floor.unit == "ratio" else 500000)
    value = min(base * D(rng.choice(["0.3", "0.8", "0.95", "1.1", "1.5", "3"])), floor.most or 10**12)
    return max(int(value), floor.least) if floor.unit == "count" else value


def ladder(rng, professional):
    """Thresholds at each level in turn: regulation, firm, tier, account."""
    amendments, steps = [], [Policy(DAY).thresholds(professional)]
    for place, scope in enumerate([(None, None), (1, None), (None, 1)], 1):
        values = [Setting(k, candidate(f, rng), *scope) for k, f in DEFINITIONS.items() if rng.random() < 0.3]
        amendments.append(Amendment(place, place, DAY, "2022" if rng.random() < 0.15 else "", values))
        steps.append(Policy(DAY, amendments).thresholds(professional, 1, 1))
    return steps


def judge(kind, rng, category):
    """One made-up case, as a function of the thresholds."""

    def maybe(value):
        return None if rng.random() < 0.05 else value

    def flag():
        return maybe(rng.random() < 0.8)

    def money(most):
        return D(rng.randrange(most)) * 10000

    def ago(least, most):
        return DAY - timedelta(days=rng.randrange(least, most))

    def trades():
        return maybe(rng.randrange(5, 30))

    if kind == "opening":
        default_on = ago(1000, 4000) if rng.random() < 0.3 else None
        facts = (
            ago(20000, 29000),
            default_on,
            flag(),
            trades(),
            flag(),
            flag(),
            money(900),
            flag(),
            money(90),
        )
        return lambda t: e.judge_opening(e.OpeningQuestion(DAY, t, category, *facts))
    if kind == "span":
        facts = (ago(30, 300), trades(), trades(), maybe(False))
        return lambda t: e.judge_span(e.SpanQuestion(DAY, t, category, *facts))
    if kind == "day_trade":
        facts = (money(150), ago(30, 300), trades(), maybe(money(60)))
        return lambda t: e.judge_day_trade(e.DayTradeQuestion(DAY, t, *facts))
    if kind == "widening":
        named = rng.choice([(), (BENCHMARK,), (BENCHMARK, Priced("TE", 80, D(180000)))])
        facts = (
            D(rng.randrange(21, 110)) / 100,
            named,
            BENCHMARK,
            ago(30, 300),
            trades(),
            flag(),
            money(1500),
        )
        return lambda t: e.judge_widening(e.WideningQuestion(DAY, t, category, *facts))

    def trade():
        name = rng.choice(sorted(PRICES))
        return name, rng.choice([-2, -1, 1, 2]), D(PRICES[name])

    terms = Terms(
        category, day_trade_approved=True, opened_online=rng.random() < 0.5, span=rng.random() < 0.2
    )
    held = {each[0]: Position(*each) for each in (trade() for _ in range(rng.randrange(3)))}
    account = AccountState(
        {"TWD": money(100)}, tuple(held.values()), terms, pledged=rng.choice([D(0), money(30)])
    )
    if kind == "withdrawal":
        amount = money(50) + 1
        return lambda t: check_withdrawal(WithdrawalQuestion(AT, account, MARKET, t, "TWD", amount))
    order = Order(*trade(), day_trade=rng.random() < 0.3)
    return lambda t: check_order(OrderQuestion(AT, account, MARKET, t, order))


@pytest.mark.parametrize("kind", ["opening", "span", "day_trade", "widening", "order", "withdrawal"])
def test_tightening_never_turns_a_refusal_into_an_approval(kind):
    seen = set()
    for seed in range(500):
        rng = Random(seed)
        category = rng.choice([Category.NATURAL, Category.NATURAL, Category.CORPORATE, Category.PROFESSIONAL])
        case = judge(kind, rng, category)
        steps = ladder(rng, category is Category.PROFESSIONAL)
        approved = [case(thresholds).outcome in ("eligible", "accepted") for thresholds in steps]
        assert approved == sorted(approved, reverse=True), f"seed {seed}"
        seen.add((approved[0], approved[-1]))
    assert seen == {(True, True), (True, False), (False, False)}  # the cases do lie on both sides
