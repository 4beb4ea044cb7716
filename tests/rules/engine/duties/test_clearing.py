from dataclasses import replace
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rules.engine.duties.clearing.concentration import ConcentrationQuestion, Holding, check_concentration
from rules.engine.duties.clearing.funds import Funds, MemberWithdrawalQuestion, check_member_withdrawal
from rules.engine.duties.clearing.levels import LevelsQuestion, set_margin_levels
from rules.engine.errors import InvalidInput, MissingData

EURO = LevelsQuestion("XEF", "USD", Decimal("1.0812"), Decimal(20000), Decimal("0.03"))
RATES = {"USD": Decimal(30), "JPY": Decimal("0.2")}


def levels(**changes):
    figures = set_margin_levels(replace(EURO, **changes)).figures
    return [figures[f"{level}_margin"] for level in ("clearing", "maintenance", "initial")]


def withdraw(currency, amount, **funds):
    held = {name: Funds(Decimal(equity), Decimal(margin)) for name, (equity, margin) in funds.items()}
    figures = check_member_withdrawal(
        MemberWithdrawalQuestion(held, RATES, currency, Decimal(amount))
    ).figures
    return figures["refusal_code"], figures["withdrawable"]


def test_euro_margins_are_rounded_up_to_ten_dollars():
    assert levels() == [650, 680, 880]


def test_yen_margins_are_rounded_up_to_a_thousand_yen():
    assert levels(currency="JPY", price=Decimal("150.01")) == [91000, 95000, 123000]


def test_the_ratios_of_2007_give_the_handbooks_table():
    ratios = {"maintenance_ratio": Decimal("1.15"), "initial_ratio": Decimal("1.5")}
    inputs = {"price": Decimal(8125), "size": Decimal(200), "risk_coefficient": Decimal("0.08")}
    assert levels(currency="TWD", **inputs, **ratios) == [130000, 150000, 195000]


@settings(max_examples=60, derandomize=True)
@given(st.decimals("0.5", "2", places=4), st.decimals("0.001", "0.2", places=3))
def test_rounding_adds_less_than_one_step_and_keeps_the_levels_in_order(price, coefficient):
    clearing, maintenance, initial = levels(price=price, risk_coefficient=coefficient)
    assert 0 <= clearing - price * 20000 * coefficient < 10
    assert clearing <= maintenance <= initial
    assert clearing % 10 == maintenance % 10 == initial % 10 == 0


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"currency": "CNY"}, "rounding"),
        ({"risk_coefficient": 3}, "risk_coefficient"),
        ({"price": 0}, "price"),
    ],
)
def test_a_senseless_calculation_names_its_field(change, field):
    with pytest.raises(InvalidInput) as refusal:
        levels(**change)
    assert refusal.value.field == field


def test_a_withdrawal_is_limited_to_the_smaller_of_the_two_excesses():
    assert withdraw("USD", 600, USD=(1000, 400), TWD=(9000, 0)) == (None, 600)
    assert withdraw("USD", "600.01", USD=(1000, 400), TWD=(9000, 0)) == ("over_currency_excess", 600)
    assert withdraw("USD", 600, USD=(1000, 400), TWD=(0, 1000)) == ("over_total_excess", Decimal("566.66"))
    assert withdraw("JPY", 5000, JPY=(9000, 0), TWD=(0, 800)) == (None, 5000)


def test_a_withdrawal_needs_both_equities_above_zero():
    assert withdraw("JPY", 1, JPY=(1000, 0), TWD=(-200, 0)) == ("total_equity_not_positive", 0)
    assert withdraw("JPY", 1, TWD=(1000, 0)) == ("currency_equity_not_positive", 0)


def test_a_currency_without_a_rate_is_not_left_out_of_the_total():
    with pytest.raises(MissingData, match="CNY"):
        withdraw("USD", 1, USD=(1000, 0), CNY=(-9000, 0))


@pytest.mark.parametrize(
    ("holding", "outcome"),
    [
        (Holding(360, 0, 1800), "flagged"),
        (Holding(10, 360, 1800), "flagged"),
        (Holding(359, 359, 1800), "within"),
        (Holding(1799, 0, 1799), "within"),
        (Holding(0, 0, 0), "within"),
        (Holding(1, 0, None), "incomplete"),
    ],
)
def test_a_fifth_of_the_open_interest_is_flagged_unless_the_market_is_small(holding, outcome):
    assert check_concentration(ConcentrationQuestion({"XEF 202506": holding})).outcome == outcome
