from decimal import Decimal as D

import pytest

from tests.asking import held, statement

TX = held("TX 202503", 1)
FALLEN_DOW = held("UDF 202506", 1, 42000, last=36000)


@pytest.mark.parametrize(
    ("balance", "outcome"),
    [(64000, "normal"), (63999, "high_risk"), (20750, "high_risk"), ("20749.9999999999", "liquidate")],
)
def test_below_excludes_the_bound_and_compares_unrounded_values(balance, outcome):
    assert statement(TX, balance=balance).outcome == outcome


def test_the_indicator_never_reads_higher_than_it_is():
    assert statement(TX, balance="20749.9999999999").risk_indicator == D("0.24999999")
    assert statement(TX, balance="-0.0001").risk_indicator == D("-0.00000001")


def test_a_high_agreed_ratio_brings_its_notice_with_equity_above_maintenance():
    answer = statement(TX, balance=70000, liquidation_ratio="0.9")
    assert (answer.outcome, answer.notice_due) == ("liquidate", True)


def test_the_firms_ratio_overtakes_a_lower_agreed_one():
    answer = statement(TX, balance=24000, liquidation_ratio="0.25", policy={"liquidation_ratio": "0.3"})
    assert answer.outcome == "liquidate"


@pytest.mark.parametrize("at", ["13:45", "21:00", "2025-03-12T08:44", "2025-03-15T10:00"])
def test_an_exempt_product_brings_nothing_outside_its_regular_session(at):
    answer = statement(TX, balance=0, at=at)
    assert (answer.outcome, answer.liquidate) == ("normal", [])


def test_at_night_only_what_is_not_exempt_is_closed():
    assert statement(TX, FALLEN_DOW, balance=147000, at="21:00").liquidate == ["UDF 202506"]
    assert statement(TX, FALLEN_DOW, balance=147000).liquidate == ["TX 202503", "UDF 202506"]


def test_without_the_checklist_nothing_happens_at_night():
    assert statement(FALLEN_DOW, balance=0, at="21:00", checklist_signed=False).outcome == "normal"
    assert statement(FALLEN_DOW, balance=0, checklist_signed=False).outcome == "liquidate"


def test_an_exempt_product_at_night_spares_an_account_whose_equity_covers_maintenance():
    risen = held("TX 202503", 1, last=8500)
    assert statement(risen, FALLEN_DOW, balance=133000, at="21:00").outcome == "normal"
    assert statement(risen, FALLEN_DOW, balance=132999, at="21:00").outcome == "liquidate"


@pytest.mark.parametrize(
    ("at", "outcome"), [("08:30", "normal"), ("08:45", "liquidate"), ("14:30", "liquidate")]
)
def test_it_is_spared_only_from_the_nights_open_until_the_next_regular_open(at, outcome):
    answer = statement(TX, held("TJF 202504", 1), balance=100000, liquidation_ratio="0.9", at=at)
    assert answer.outcome == outcome


def test_with_no_positions_there_is_no_indicator_and_no_notice():
    answer = statement(balance=-5000)
    assert (answer.outcome, answer.risk_indicator) == ("normal", None)


def test_a_denominator_of_zero_is_referred_to_an_officer():
    answer = statement(held("TXO 202503 9000 C", 1, 0), balance=-100)
    assert (answer.outcome, answer.risk_indicator, answer.liquidate) == ("refer", None, [])


def test_a_day_trade_is_noticed_on_half_the_margin_and_liquidated_on_the_whole():
    lot = held("TX 202503", 1, new=True, day_trade=True)
    outcomes = [statement(lot, balance=balance).outcome for balance in (32000, 31999, 20749)]
    assert outcomes == ["normal", "high_risk", "liquidate"]
