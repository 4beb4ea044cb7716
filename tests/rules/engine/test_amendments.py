"""The 2022 rulebook's rules on margin, each on both sides of its date."""

from decimal import Decimal as D

import pytest

from tests.asking import close, held, order, statement

BEFORE_AUGUST = {"rulebook": "2022", "at": "2018-07-31T10:00"}
FROM_AUGUST = {"rulebook": "2022", "at": "2018-08-01T10:00"}
UNAMENDED = [BEFORE_AUGUST, FROM_AUGUST | {"rulebook": "2017"}, FROM_AUGUST | {"category": "professional"}]
RICH = {"balance": 10**9}


def test_the_default_indicator_falls_to_five_percent_except_for_stock_products():
    lots = held("TX 201808", 251), held("CDF 201808", 20, 100)
    assert close(*lots, **FROM_AUGUST).additional_margin_by_product == {"CDF": 0, "TX": 16600}
    assert [close(*lots, **options).additional_margin for options in UNAMENDED] == [0, 0, 0]


@pytest.mark.parametrize(
    ("last_near", "first_far"),
    [
        ("TX 201810", "TX 201812"),
        ("CDF 201809", "CDF 201812"),
        ("UDF 201812", "UDF 201903"),
        ("XEF 201812", "XEF 201903"),
        ("BRF 201811", "BRF 201812"),
    ],
)
def test_far_months_pay_a_fifth_more_initial_margin_and_no_more_maintenance(last_near, first_far):
    near, far = (statement(held(name, 1, 100), **FROM_AUGUST) for name in (last_near, first_far))
    assert far.initial_margin == far.risk_initial_margin == near.initial_margin * D("1.2")
    assert far.maintenance_margin == near.maintenance_margin
    for options in UNAMENDED:
        assert statement(held(first_far, 1, 100), **options).initial_margin == near.initial_margin


def test_the_close_finds_the_same_far_months_however_late_it_runs():
    for at in ("2025-03-19T14:30", "2025-03-19T16:30"):
        assert close(held("TX 202506", 1), rulebook="2022", at=at).initial_margin == 99600


@pytest.mark.parametrize(("strike", "b"), [(7501, 10000), (7500, 12000), (7001, 12000), (7000, 15000)])
def test_far_strikes_pay_more_initial_margin_and_no_more_maintenance(strike, b):
    put = held(f"TXO 201808 {strike} P", -1, 2)
    answer = statement(put, **FROM_AUGUST)
    assert (answer.initial_margin, answer.maintenance_margin) == (100 + b, 100 + 8000)
    assert {statement(put, **options).initial_margin for options in UNAMENDED} == {100 + 10000}


def test_the_far_strike_surcharge_raises_a_before_the_out_of_the_money_amount_is_taken_off():
    products = {"TXO": {"initial_a": 80000}}
    answer = statement(held("TXO 201808 8500 C", -1, 2), products=products, **FROM_AUGUST)
    assert answer.initial_margin == 100 + 96000 - 25000


def test_without_proof_of_wealth_one_persons_margin_is_capped():
    def refusal(elsewhere, **options):
        extra = {"margin_elsewhere": elsewhere}
        return order(
            "TX 201808", 1, held("TX 201808", 4), order_margin=83000, extra=extra, **RICH, **options
        ).refusal_code

    assert refusal(2000, **FROM_AUGUST) is None
    assert refusal(2001, **FROM_AUGUST) == "margin_cap"
    assert [refusal(2001, **options) for options in UNAMENDED] == [None, None, None]


def test_an_account_opened_online_is_capped_even_with_proof():
    options = {"proven_wealth": 10**8, "opened_online": True, **RICH}
    assert order("TX 201808", 12, **options, **FROM_AUGUST).outcome == "accepted"
    assert order("TX 201808", 13, **options, **FROM_AUGUST).refusal_code == "margin_cap"
    assert order("TX 201808", 13, **options, **BEFORE_AUGUST).outcome == "accepted"


@pytest.mark.parametrize(("at", "code"), [("2021-12-30T10:00", None), ("2022-01-03T10:00", "margin_cap")])
def test_from_2022_the_cap_with_proof_is_the_proven_amount(at, code):
    assert order("TX 202201", 10, proven_wealth=829999, rulebook="2022", at=at, **RICH).refusal_code == code


@pytest.mark.parametrize(
    ("at", "values", "outcome"),
    [("2018-09-28T10:00", (500, 44250), "refer"), ("2018-10-01T10:00", (0, 5000), "normal")],
)
def test_a_designated_vertical_counts_at_its_net_value_capped_at_the_strike_gap(at, values, outcome):
    short, long = "TXO 201810 8000 P", "TXO 201810 7900 P"
    designated = [{"first": short, "second": long, "lots": 1}]
    legs = held(short, -1, 15, last=885), held(long, 1, 10)
    answer = statement(*legs, combinations=designated, balance=6000, rulebook="2022", at=at)
    assert (answer.risk_long_option_value, answer.risk_short_option_value) == values
    assert (answer.short_option_value, answer.outcome) == (44250, outcome)


@pytest.mark.parametrize(("at", "indicator"), [("2018-09-28T10:00", None), ("2018-10-01T10:00", 1)])
def test_a_denominator_under_one_gives_a_hundred_percent(at, indicator):
    assert statement(held("TXO 201810 9000 C", 1, 0), rulebook="2022", at=at).risk_indicator == indicator


def test_a_senior_without_means_may_only_buy_options():
    assert order("TXO 202503 8000 C", 1, price=10, long_options_only=True).outcome == "accepted"
    assert order("TX 202503", 1, long_options_only=True).refusal_code == "long_options_only"
