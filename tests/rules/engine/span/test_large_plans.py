"""The quick search for a large SPAN account gives exactly the plan that the plain one does."""

from dataclasses import replace
from decimal import Decimal as D
from random import Random

import pytest

from rules.engine import liquidation, liquidation_span
from rules.engine.liquidation import LiquidationQuestion, Reason, plan_liquidation
from rules.engine.marks import board_for
from rules.engine.span.estimate import estimated_array
from rules.engine.span.parameters import Credit, GroupRules, MonthRange, MonthSpread, SpanParameters
from rules.engine.statement import compute_statement
from tests.asking import held, question

MONTHS = ("202503", "202504", "202505")
TIERS = (
    MonthSpread(D(9000), MonthRange(last="202503"), MonthRange(first="202504", ratio=D(2))),
    MonthSpread(D(18000)),
)


def asked(seed, series, most_lots=3, futures=(), span=True):
    random = Random(seed)

    def lots():
        return random.randint(1, most_lots) * random.choice((1, -1, -1))

    names = [(m, strike, right) for m in MONTHS for strike in range(7000, 9000, 25) for right in "CP"]
    holdings = []
    for month, strike, right in random.sample(names, series):
        intrinsic = max(8000 - strike if right == "C" else strike - 8000, 0)
        holdings.append(held(f"TXO {month} {strike} {right}", lots(), intrinsic + random.randint(1, 90)))
    names = random.sample(["TX 202503", "TX 202504", "MTX 202503", "TE 202503", "TF 202503"], seed % 4)
    for name, count in ({name: lots() for name in names} | dict(futures)).items():
        holdings.append(held(name, count, 8000, last=8010))
    q = question(*holdings, span=span)
    market = q.market
    if seed % 2:  # A file, which may lack a contract.
        board = board_for(market, q.at)
        arrays = {each.contract: estimated_array(board[each.contract]) for each in q.account.positions}
        arrays = dict(list(arrays.items())[seed % 3 == 0 :])
        rules = {"TX": GroupRules(TIERS, D(random.choice((5, 9000))), random.random() < 0.5)}
        market = replace(market, span=SpanParameters(arrays, rules, (Credit("TX", "TF", D("0.4")),)))
    account = replace(
        q.account,
        balances={},
        terms=replace(q.account.terms, liquidation_order=random.choice(((), (), ("TXO",), ("TX", "TE")))),
        surcharges=random.choice(({}, {"TX": D("0.2")}, {"*": D("0.1")})),
        pledged=D(random.choice((0, 0, 30000) if span else (30000, 9_000_000))),
    )
    now = compute_statement(replace(q, account=account, market=market))
    most_gained = now.initial_margin + now.span.net_option_value - now.collateral
    shortfall = round(most_gained * random.randint(10, 90) / 100)
    account = replace(account, balances={"TWD": -now.excess_margin - shortfall})
    return LiquidationQuestion(q.at, account, market, q.thresholds, Reason.MARGIN_CALL)


def hedges(side):
    """Against the options' delta they earn a credit, by the file or by the estimate."""
    return {"TE 202503": 2 * side, "TF 202503": 3 * side}


@pytest.mark.parametrize(
    ("seed", "futures"),
    [*((n, {}) for n in range(10)), *((n, hedges(side)) for n in (1, 2) for side in (1, -1))],
)
def test_the_plan_is_exactly_that_of_the_plain_search(seed, futures, monkeypatch):
    quickly = plan_liquidation(asked(seed, 16, futures=futures))
    assert quickly.checks[0].passed
    monkeypatch.setattr(liquidation, "_quicken", lambda part: part)
    assert quickly == plan_liquidation(asked(seed, 16, futures=futures))


@pytest.mark.parametrize("seed", range(8))
def test_so_is_the_plan_of_an_account_whose_pledge_span_only_caps(seed, monkeypatch):
    made, begin = [], liquidation_span._PledgedPart.__init__
    monkeypatch.setattr(liquidation_span._PledgedPart, "__init__", lambda *each: made.append(begin(*each)))
    quickly = plan_liquidation(asked(seed, 14, span=False))
    assert made and quickly.figures["orders"]
    monkeypatch.setattr(liquidation, "_quicken", lambda part: part)
    assert quickly == plan_liquidation(asked(seed, 14, span=False))


@pytest.mark.parametrize("futures", [{}, hedges(1), hedges(-1)])
def test_of_hundreds_of_series_only_a_few_are_measured_for_each_lot(futures, monkeypatch):
    measured, step = [], liquidation_span._SpanPart.step
    monkeypatch.setattr(liquidation_span._SpanPart, "step", lambda *each: measured.append(1) or step(*each))
    verdict = plan_liquidation(asked(4, 300, futures=futures))
    lots = sum(map(abs, verdict.figures["orders"].values()))
    assert verdict.checks[0].passed and 0 < len(measured) < 10 * lots
