from decimal import Decimal as D

import pytest

from rules.engine.account import Position, Terms
from rules.engine.currencies import payable_in
from rules.engine.expiry import expiry_value
from rules.engine.fees import transaction_tax
from tests.asking import held, question, statement

AFTER_THE_NIGHT, SATURDAY = "2025-03-12T06:00", "2025-03-15T10:00"


def one_old_lot_and_one_new(contract, **options):
    """Bought at 7,900, and at 7,990 since the settlement at 8,000; the last price is 8,100."""
    old = held(contract, 1, 7900, last=8100, settlement=8000)
    return statement(old, held(contract, 1, 7990, last=8100, settlement=8000, new=True), **options)


@pytest.mark.parametrize(
    ("contract", "at", "floating", "risk_floating", "gain"),
    [
        ("TX 202504", "08:45", 310, 310, 210),
        ("TX 202504", "13:44:59", 310, 310, 210),
        ("TX 202504", "13:45", 110, 110, 0),
        ("TX 202504", "15:00", 310, 100, 210),
        ("TX 202504", "2025-03-15T04:59", 310, 100, 210),
        ("TX 202504", "2025-03-12T05:00", 110, 110, 10),
        ("TX 202504", SATURDAY, 110, 110, 10),
        ("TX 202504", "2025-04-03T10:00", 110, 110, 10),
        ("UDF 202506", "14:00", 110, 110, 0),
        ("UDF 202506", "21:00", 310, 310, 210),
        ("UDF 202506", AFTER_THE_NIGHT, 310, 310, 210),
        ("TF 202504", "21:00", 110, 110, 0),
        ("TF 202504", "2025-03-12T08:44", 110, 110, 0),
    ],
)
def test_each_phase_has_its_own_marks(contract, at, floating, risk_floating, gain):
    answer = one_old_lot_and_one_new(contract, at=at)
    point = {"TX": 200, "UDF": 20, "TF": 1000}[contract.split()[0]]
    figures = (answer.floating_pnl, answer.risk_floating_pnl, answer.unsettled_gain)
    assert figures == (floating * point, risk_floating * point, gain * point)


def test_the_phase_belongs_to_the_product():
    answer = statement(held("TX 202503", 1), held("XEF 202506", 1, 1), held("TF 202503", 1), at="16:00")
    phases = {line["contract"]: line["phase"] for line in answer.holdings}
    assert phases == {"TX 202503": "night", "XEF 202506": "regular", "TF 202503": "after_regular"}


def test_the_close_stands_in_until_the_settlement_is_published():
    answer = one_old_lot_and_one_new("TX 202503", at="14:00", market={"settled": False})
    assert (answer.floating_pnl, answer.risk_floating_pnl, answer.unsettled_gain) == (62000, 62000, 42000)


def test_an_unsettled_night_keeps_the_risk_mark_at_the_close_and_tells_tonights_lots_from_todays():
    today = held("TX 202503", 1, 8000, new=True, opened_at="2025-03-11T10:00")
    tonight = held("TX 202503", 1, 7000, new=True, opened_at="2025-03-11T15:01")
    prices = {"TX 202503": {"last": 7500, "settlement": 8200, "close": 7900}}
    answer = statement(today, tonight, at="15:10", market={"settled": False, "prices": prices})
    assert (answer.floating_pnl, answer.risk_floating_pnl) == (0, -20000)


def test_at_night_an_exempt_option_is_at_risk_at_its_settlement_and_out_of_the_money_from_the_close():
    products = {"TXO": {"spot": 7000, "spot_close": 8000}}
    answer = statement(held("TXO 202503 8100 C", -1, 50, last=300), at="21:00", products=products)
    assert (answer.short_option_value, answer.initial_margin) == (15000, 15000 + 14000)
    assert (answer.risk_short_option_value, answer.risk_initial_margin) == (2500, 2500 + 14000)


def test_losses_do_not_offset_unsettled_gains():
    answer = statement(held("TX 202503", 1, last=8100), held("TX 202504", -1, last=8100), balance=100000)
    assert (answer.floating_pnl, answer.unsettled_gain, answer.available_margin) == (0, 20000, -3000)


def test_orders_additional_margin_and_gold_lower_what_is_available_and_not_equity():
    answer = statement(order_margin=100, additional_margin=20, gold_prepayment=3, balance=1000)
    assert (answer.equity, answer.excess_margin, answer.available_margin) == (1000, 1000, 877)


def test_opposite_lots_offset_first_in_first_out():
    lots = held("TX 202503", 1, 7800), held("TX 202503", 1, 7900), held("TX 202503", -1, 8000)
    answer = statement(*lots, balance=0)
    assert (answer.balance, answer.floating_pnl, answer.initial_margin) == (40000, 20000, 83000)


def test_a_price_may_be_negative():
    answer = statement(held("BRF 202506", 1, 20, last=-37), balance=20000)
    assert (answer.equity, answer.outcome) == (8600, "liquidate")


def test_profit_and_margin_stay_in_the_products_currency():
    euro, yen = held("XEF 202506", 1, "1.08", last="1.07"), held("XJF 202506", -1, 150, last="149.5")
    answer = statement(euro, yen, balance={"TWD": 10000, "USD": 1000})
    assert [(line["currency"], line["equity"], line["excess_margin"]) for line in answer.currencies] == [
        ("TWD", 10000, 10000),
        ("USD", 800, 100),
        ("JPY", 10000, -80000),
    ]
    assert (answer.equity, answer.initial_margin) == (36000, 39000)


@pytest.mark.parametrize(
    ("currency", "resident", "offshore"),
    [("USD", ("USD",), ("USD", "JPY")), ("JPY", ("JPY", "TWD"), ("USD", "JPY")), ("CNY", ("CNY",), ("CNY",))],
)
def test_who_pays_in_what(currency, resident, offshore):
    assert payable_in(currency, Terms()) == resident
    assert payable_in(currency, Terms(offshore=True)) == offshore


@pytest.mark.parametrize(("pledged", "counted"), [(10000, 10000), (500000, 61000)])
def test_pledged_securities_count_up_to_half_the_span_clearing_margin(pledged, counted):
    answer = statement(held("TX 202503", 2), pledged=pledged, balance=100000)
    assert (answer.collateral, answer.equity) == (counted, 100000 + counted)


@pytest.mark.parametrize(
    ("contract", "lots", "value"),
    [("TX 202503", -2, -40000), ("TXO 202503 8000 C", -2, -10000), ("TXO 202503 8000 P", 2, 0)],
)
def test_expiry_pays_a_futures_profit_or_an_options_intrinsic_value(contract, lots, value):
    product = question().market.product(contract.split()[0])
    assert expiry_value(product, Position(contract, lots, D(8000)), D(8100)) == value


def test_tax_is_rounded_lot_by_lot():
    assert transaction_tax(question().market.product("TX"), "TX 202503", -3, D(22125)) == 3 * 89
