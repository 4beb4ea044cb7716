"""SPAN on portfolios small enough to work by hand."""

from decimal import Decimal as D

import pytest

from rules.engine.black76 import OptionModel, implied_model
from tests.asking import held, statement

CALL = "TXO 202503 8200 C"
CALL_LOSSES = [-300, 400, -2500, -1500, 900, 1500, -6000, -5000]
CALL_LOSSES += [1700, 1900, -10000, -9400, 1950, 2000, -12000, 640]
TX_LOSSES = [0, 0, -20000, -20000, 20000, 20000, -40000, -40000, 40000, 40000]
TX_LOSSES += [-60000, -60000, 60000, 60000, -57600, 57600]
FILE = {
    "arrays": {
        "TX 202503": {"group": "TX", "losses": TX_LOSSES, "delta": 1},
        "TX 202504": {"group": "TX", "losses": TX_LOSSES, "delta": 1},
        CALL: {"group": "TX", "losses": CALL_LOSSES, "delta": "0.1"},
    },
    "groups": {"TX": {"inter_month_charge": 18000, "short_option_minimum": 5}},
}


def span(*holdings, file=None, **options):
    return statement(*holdings, span=True, market={"span": file} if file else None, **options)


def test_one_future_risks_its_clearing_margin_and_the_trader_pays_a_multiple():
    answer = span(held("TX 202503", 1))
    (group,) = answer.span_groups
    assert (group["scan_risk"], group["losses"][15], group["is_estimate"]) == (61000, 58560, True)
    assert (answer.initial_margin, answer.maintenance_margin) == (82350, 63135)


@pytest.mark.parametrize(("product", "charge"), [("TX", 18300), ("CDF", 100000)])
def test_two_months_cancel_in_the_scan_and_pay_the_inter_month_charge(product, charge):
    (group,) = span(held(f"{product} 202503", 1, 1000), held(f"{product} 202504", -1, 1000)).span_groups
    assert (group["scan_risk"], group["risk"]) == (0, charge)


def test_four_minis_offset_a_large_lot():
    assert span(held("TX 202503", 1), held("MTX 202503", -4)).initial_margin == 0


def test_opposite_deltas_in_tx_and_te_earn_half_their_risk_back():
    te, tx = span(held("TX 202503", 25), held("TE 202503", -40)).span_groups
    assert (tx["inter_commodity_credit"], te["inter_commodity_credit"]) == (25 * 30500, 33 * 25000)
    same_side = span(held("TX 202503", 25), held("TE 202503", 40)).span_groups
    assert [group["inter_commodity_credit"] for group in same_side] == [0, 0]


def test_short_calls_against_a_later_future_from_published_arrays():
    answer = span(held("TX 202504", 1), held(CALL, -5, 40), file=FILE)
    (group,) = answer.span_groups
    assert (group["scan_risk"], group["inter_month_charge"]) == (57600 - 5 * 640, 18000 / 2)
    assert (group["net_option_value"], group["is_estimate"]) == (-10000, False)
    assert answer.initial_margin == 63400 * D("1.35") + 10000
    assert answer.maintenance_margin == 63400 * D("1.035") + 10000


def test_short_options_pay_at_least_the_minimum():
    file = {**FILE, "groups": {"TX": {"short_option_minimum": 13000}}}
    (group,) = span(held(CALL, -2, 40), file=file).span_groups
    assert (group["scan_risk"], group["risk"]) == (24000, 26000)


def test_option_value_never_takes_the_margin_below_zero():
    assert span(held(CALL, 1, 100), file=FILE).initial_margin == 0


def test_a_group_with_a_contract_that_the_file_lacks_is_estimated_whole():
    (group,) = span(held("TX 202503", 1), held("TX 202505", 1), file=FILE).span_groups
    assert (group["scan_risk"], group["is_estimate"]) == (122000, True)


def test_day_trades_are_added_on_top():
    day_trade = held("TX 202503", -1, new=True, day_trade=True)
    assert span(held("TX 202504", 1), day_trade, file=FILE).initial_margin == 81000 + 42000


def test_a_dealers_accounts_share_the_risk_of_one_portfolio():
    prices = {name: {"last": 8000, "settlement": 8000} for name in ("TX 202503", "TX 202504")}
    pooled = [{"contract": "TX 202504", "lots": -1, "price": 8000}]
    answer = statement(held("TX 202503", 1), span=True, pooled_positions=pooled, market={"prices": prices})
    assert answer.initial_margin == 18300 * D("1.35") / 2


def test_an_estimated_long_option_risks_no_more_than_its_premium_and_a_short_one_more():
    (long,) = span(held(CALL, 1, 40)).span_groups
    (short,) = span(held(CALL, -1, 40)).span_groups
    assert 0 < long["scan_risk"] <= 2000 < short["scan_risk"]


def test_black_76_gives_the_textbook_price_and_implies_its_volatility_back():
    assert OptionModel(True, 100, 100, 1, 0.2).price() == pytest.approx(7.9656, abs=1e-4)
    put, call = (OptionModel(is_call, 110, 100, 0.5, 0.3).price() for is_call in (False, True))
    assert put - call == pytest.approx(10)
    assert implied_model(False, 110, 100, 0.5, put).volatility == pytest.approx(0.3)
