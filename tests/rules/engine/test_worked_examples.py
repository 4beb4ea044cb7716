"""The examples that the association's questions and answers and the exchange's handbook work through."""

from decimal import Decimal as D

import pytest

from tests.asking import close, held, order, percent, statement

INDEX_AT_7950 = {"TXO": {"spot": 7950, "spot_close": 7950}}
MARGINS_OF_2007 = {
    "TX": {"initial": 195000, "maintenance": 150000},
    "TE": {"initial": 165000, "maintenance": 127000},
    "TF": {"initial": 105000, "maintenance": 81000},
    "MTX": {"initial": 49000, "maintenance": 38000},
}


def test_q15_five_hundred_lots_over_the_indicator_pay_a_fifth_of_initial_margin():
    assert close(held("TX 202503", 1500), balance=200_000_000).additional_margin == 8_300_000


def test_q15_long_options_do_not_count_toward_the_indicator():
    teo = {"initial_a": 19000, "initial_b": 10000, "maintenance_a": 15000, "maintenance_b": 8000}
    products = {"TEO": teo | {"position_limit": 2000, "spot_close": 285}}
    calls = held("TEO 202503 290 C", 400, 3)
    assert close(calls, held("TEO 202503 280 P", -350, 3), products=products).additional_margin == 0
    assert close(calls, held("TEO 202503 280 P", -401, 3), products=products).additional_margin == 3800


def test_q22_a_short_future_at_the_close():
    answer = close(held("TX 202503", -1, 7600, settlement=7650), balance=83000)
    assert (answer.floating_pnl, answer.equity, answer.total_value) == (-10000, 73000, 73000)


def test_q22_a_premium_is_in_equity_and_the_options_value_is_not():
    sold = statement(held("TXO 202503 7900 C", -10, 190), balance=390000)
    assert (sold.equity, sold.total_value) == (390000, 295000)
    settled = close(held("TXO 202503 7900 C", -10, 190, settlement=250), balance=390000)
    assert (settled.equity, settled.short_option_value, settled.total_value) == (390000, 125000, 265000)


def test_q23_the_indicator_of_a_short_future():
    answer = statement(held("TX 202503", -1, 7600, last=7700, settlement=7650), balance=83000)
    assert (answer.equity, percent(answer.risk_indicator)) == (63000, D("75.9"))


def test_q23_the_order_and_the_indicator_of_short_calls():
    asked = order("TXO 202503 7900 C", -10, price=190, balance=300000, products=INDEX_AT_7950)
    assert (asked.outcome, asked.required_margin) == ("accepted", 285000)
    filled = statement(held("TXO 202503 7900 C", -10, 190), balance=395000, products=INDEX_AT_7950)
    assert (filled.initial_margin, filled.total_value) == (285000, 300000)
    assert percent(filled.risk_indicator) == D("157.9")


def test_q23_additional_margin_joins_the_next_days_denominator():
    settled = close(held("TF 202503", -300, 810), balance=20_000_000)
    assert (settled.initial_margin, settled.additional_margin) == (18_300_000, 1_220_000)
    answer = statement(
        held("TF 202503", -300, 810, last=820), balance=20_000_000, additional_margin=1_220_000
    )
    assert (answer.equity, percent(answer.risk_indicator)) == (17_000_000, D("87.1"))


def test_the_handbook_pairs_the_lots_that_release_most():
    legs = held("TX 202503", 1), held("TE 202503", -1), held("MTX 202503", -1)
    answer = statement(*legs, products=MARGINS_OF_2007)
    assert answer.initial_margin == 244000
    assert answer.margin_lines[0]["contracts"] == ("TX 202503", "TE 202503")


def test_the_handbook_leaves_a_designated_combination_out_of_the_spreads():
    legs = held("TX 202503", 10), held("TE 202503", -8), held("TXO 202503 8000 C", -1, 100)
    designated = [{"first": "TX 202503", "second": "TXO 202503 8000 C", "lots": 1}]
    answer = statement(*legs, combinations=designated, products=MARGINS_OF_2007)
    assert answer.initial_margin == (195000 + 100 * 50) + 9 * 195000


@pytest.mark.parametrize(
    ("product", "initial", "maintenance"),
    [("TX", 98000, 75000), ("TE", 83000, 64000), ("TF", 53000, 41000), ("MTX", 25000, 19000)],
)
def test_the_handbooks_table_of_day_trade_margins(product, initial, maintenance):
    answer = statement(held(f"{product} 202503", 1, new=True, day_trade=True), products=MARGINS_OF_2007)
    assert (answer.initial_margin, answer.maintenance_margin) == (initial, maintenance)
    assert answer.risk_initial_margin == MARGINS_OF_2007[product]["initial"]
