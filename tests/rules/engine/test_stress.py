from dataclasses import replace
from decimal import Decimal as D

import pytest
from hypothesis import given

from rules.engine.errors import MissingData
from rules.engine.market import Quote
from rules.engine.products import Family
from rules.engine.risk import assess_risk
from rules.engine.shocks import Shock, in_regular_session, under_shock
from rules.engine.stress import StressQuestion, assess_stress, stress
from rules.engine.triggers import find_triggers
from tests.asking import held, question
from tests.factories import taipei
from tests.strategies import questions

BEFORE_THE_OPEN = "2025-03-12T07:00"
DIP, FALL = Shock("dip", D("-0.02"), warns=True), Shock("fall", D("-0.1"), warns=True)
PUT = held("TXO 202504 7800 P", -1, 80)


def asked(*holdings, shocks, **options):
    q = question(*holdings, at=BEFORE_THE_OPEN, **options)
    return StressQuestion(q.at, q.account, q.market, q.thresholds, shocks)


def test_a_shock_starts_from_the_nights_last_price():
    (result,) = stress(asked(held("TX 202503", 1, last=7500), shocks=(FALL,), balance=200000))
    assert (result.loss, result.equity, result.deficit, result.outcome) == (
        150000,
        -50000,
        50000,
        "liquidate",
    )


def test_the_mildest_shock_that_warns_is_the_one_named():
    verdict = assess_stress(asked(held("TX 202503", 1), shocks=(FALL, DIP), balance=90000))
    assert (verdict.outcome, verdict.figures["shock"], verdict.figures["shortfall"]) == (
        "warning_due",
        "dip",
        6000,
    )


def test_an_account_at_risk_already_is_warned_of_a_shock_that_costs_it_money():
    rally = Shock("rally", D("0.01"), warns=True)
    assert (
        assess_stress(asked(held("TX 202503", 1), shocks=(rally, DIP), balance=0)).figures["shock"] == "dip"
    )


@pytest.mark.parametrize(("balance", "outcome"), [(223999, "at_risk"), (224000, "normal")])
def test_a_shock_that_does_not_warn_only_reports(balance, outcome):
    shocks = (DIP, replace(FALL, warns=False))
    assert assess_stress(asked(held("TX 202503", 1), shocks=shocks, balance=balance)).outcome == outcome


def test_a_shock_reaches_only_its_families():
    shock = replace(FALL, families=(Family.FX,))
    (result,) = stress(asked(held("TX 202503", 1), held("XEF 202506", 1, 1), shocks=(shock,)))
    assert result.loss == 2000 * 30


def test_options_are_repriced_for_price_and_for_volatility():
    shocks = (FALL, Shock(volatility_move=D("0.1")), Shock(price_move=D("0.1")))
    fall, nervous, rise = stress(asked(PUT, shocks=shocks))
    assert (7800 - 7200 - 80) * 50 < fall.loss < 600 * 50
    assert fall.maintenance_margin == 80 * 50 + fall.loss + 15000
    assert -80 * 50 <= rise.loss < 0 < nervous.loss < fall.loss


def test_the_spot_price_follows_the_front_future_overnight():
    opened = in_regular_session(question(PUT, held("TX 202503", 1, last=7700), at=BEFORE_THE_OPEN))
    assert (opened.at, opened.market.terms["TXO"].spot) == (taipei("2025-03-12T08:45"), 7700)


def test_an_option_that_cannot_be_repriced_is_never_guessed():
    no_spot = {"TXO": {"spot": None, "spot_close": None}}
    with pytest.raises(MissingData, match="no spot price"):
        stress(asked(held("TXO 202504 7800 P", 1, 80), shocks=(FALL,), products=no_spot))


@given(questions())
def test_a_shock_of_nothing_changes_nothing(q):
    assert assess_risk(under_shock(q, Shock())) == assess_risk(q)


def test_the_trigger_prices_are_the_first_ticks_past_each_bound():
    q = question(held("TX 202503", 1), balance=100000)
    falling, rising = find_triggers(q)
    assert (falling.notice, falling.liquidation) == (7819, 7603)
    assert (rising.notice, rising.liquidation) == (None, None)
    for price, outcome in [(7820, "normal"), (7819, "high_risk"), (7604, "high_risk"), (7603, "liquidate")]:
        market = replace(q.market, quotes={"TX 202503": Quote(D(price), D(8000))})
        assert assess_risk(replace(q, market=market)).outcome == outcome


@pytest.mark.parametrize(("lots", "side", "prices"), [(1, 0, (7819, 7603)), (-1, 1, (8181, 8397))])
def test_the_trigger_prices_are_ticks_after_a_move_that_ends_between_two(lots, side, prices):
    q = under_shock(question(held("TX 202503", lots), balance=100000), Shock(price_move=D("-0.00123")))
    trigger = find_triggers(q)[side]
    assert (trigger.notice, trigger.liquidation) == prices


def test_a_short_strangle_has_triggers_on_both_sides_of_the_spot_price():
    falling, rising = find_triggers(question(PUT, held("TXO 202504 8200 C", -1, 80), balance=45000))
    assert falling.contract is None
    assert falling.liquidation < falling.notice < 8000 < rising.notice < rising.liquidation


def test_what_is_due_already_comes_at_the_present_price():
    assert find_triggers(question(held("TX 202503", 1), balance=50000))[0].notice == 8000
