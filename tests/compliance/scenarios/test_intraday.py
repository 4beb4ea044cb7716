import pytest

from tests.scripts import MONDAY, TUESDAY, TX, UDF, deposit, fill, price, settle, step, told

pytestmark = pytest.mark.django_db

ONE_TX = [deposit(MONDAY, "08:50", 83000), fill(MONDAY, "09:00", TX, 1, 22000)]
ONE_UDF = [deposit(MONDAY, "08:50", 40000), fill(MONDAY, "09:00", UDF, 1, 42000), settle(MONDAY, UDF, 42000)]
BOTH = [
    deposit(MONDAY, "08:50", 123000),
    ONE_TX[1],
    ONE_UDF[1],
    step(MONDAY, "14:30", settle={TX: 22000, UDF: 42000}),
]


def closed(at, orders):
    return [f"{at} liquidation risk_indicator {orders}", f"{at} liquidation_report"]


def test_the_notice_is_given_once_a_session_even_after_a_recovery():
    prices = [("10:00", 21900), ("10:30", 22100), ("11:00", 21900)]
    steps = [*ONE_TX, *(price(MONDAY, time, TX, last) for time, last in prices)]
    assert told(steps, (TUESDAY, "10:00")) == ["03-10 10:00 high_risk_notice", "03-11 08:45 high_risk_notice"]


def test_exactly_25_percent_is_not_liquidated():
    steps = [*ONE_TX, price(MONDAY, "10:00", TX, "21688.75"), price(MONDAY, "11:00", TX, 21688)]
    assert told(steps, (MONDAY, "13:00")) == [
        "03-10 10:00 high_risk_notice",
        *closed("03-10 11:00", "TX 202503 -1"),
    ]


def test_a_high_agreed_ratio_still_gives_the_notice_first():
    lines = told(
        [*ONE_TX, price(MONDAY, "10:00", TX, 21950)],
        (MONDAY, "13:00"),
        accounts=[{"id": "A", "liquidation_ratio": "0.9"}],
    )
    assert lines == ["03-10 10:00 high_risk_notice", *closed("03-10 10:00", "TX 202503 -1")]


def test_the_firms_stricter_ratio_applies():
    lines = told(
        [*ONE_TX, price(MONDAY, "10:00", TX, 21720)], (MONDAY, "13:00"), policy={"liquidation_ratio": "0.35"}
    )
    assert lines[1:] == closed("03-10 10:00", "TX 202503 -1")


def test_tx_is_left_alone_until_the_morning():
    steps = [*ONE_TX, settle(MONDAY, TX, 22000), price(MONDAY, "22:00", TX, 21650)]
    assert told(steps, (TUESDAY, "10:00")) == [
        "03-11 08:45 high_risk_notice",
        *closed("03-11 08:45", "TX 202503 -1"),
    ]


def test_a_product_that_is_not_exempt_is_liquidated_at_night():
    lines = told([*ONE_UDF, price(MONDAY, "22:00", UDF, 40400)], (TUESDAY, "10:00"))
    assert lines == ["03-10 22:00 high_risk_notice", *closed("03-10 22:00", "UDF 202503 -1")]


def test_without_the_checklist_nothing_happens_at_night():
    steps = [*ONE_UDF, price(MONDAY, "22:00", UDF, 40400)]
    lines = told(steps, (TUESDAY, "10:00"), accounts=[{"id": "A", "checklist_signed": False}])
    assert lines == ["03-11 08:45 high_risk_notice", *closed("03-11 08:45", "UDF 202503 -1")]


def test_at_night_only_what_is_not_exempt_is_closed():
    lines = told([*BOTH, price(MONDAY, "22:00", UDF, 37000)], (TUESDAY, "05:00"))
    assert lines == ["03-10 22:00 high_risk_notice", *closed("03-10 22:00", "UDF 202503 -1")]


def test_with_an_exempt_product_equity_must_be_below_maintenance_too():
    steps = [*BOTH, price(MONDAY, "21:00", TX, 22500), price(MONDAY, "22:00", UDF, 37000)]
    assert told(steps, (TUESDAY, "05:00")) == []


def test_the_night_is_a_session_of_its_own_and_runs_past_midnight():
    steps = [*ONE_UDF[:2], price(MONDAY, "10:00", UDF, 41500), price(TUESDAY, "01:00", UDF, 41400)]
    assert told(steps, (TUESDAY, "06:00")) == ["03-10 10:00 high_risk_notice", "03-10 15:00 high_risk_notice"]


def test_working_orders_are_cover_and_new_lots_get_an_order_of_their_own():
    steps = [
        *ONE_TX,
        step(MONDAY, "09:30", gateway="no_fill"),
        price(MONDAY, "10:00", TX, 21650),
        price(MONDAY, "10:05", TX, 21640),
        fill(MONDAY, "10:10", TX, 2, 21640),
        step(MONDAY, "11:00", gateway="fill"),
    ]
    assert told(steps, (MONDAY, "13:00")) == [
        "03-10 10:00 high_risk_notice",
        "03-10 10:00 liquidation risk_indicator TX 202503 -1",
        "03-10 10:10 liquidation risk_indicator TX 202503 -2",
        *["03-10 11:00 liquidation_report"] * 2,
    ]


def test_one_account_without_a_margin_stops_no_other():
    steps = [*ONE_TX, fill(MONDAY, "09:00", "TF 202503", 1, 2000, "B"), price(MONDAY, "10:00", TX, 21650)]
    lines = told(steps, (MONDAY, "13:00"), accounts=[{"id": "B"}, {"id": "A"}])
    assert lines == ["03-10 10:00 A high_risk_notice", *closed("03-10 10:00 A", "TX 202503 -1")]


def test_an_order_left_working_does_not_close_tx_at_night():
    steps = [
        deposit(MONDAY, "08:50", 83000),
        fill(MONDAY, "09:00", TX, 1, 22000),
        step(MONDAY, "09:30", gateway="no_fill"),
        price(MONDAY, "10:00", TX, 21650),
        step(MONDAY, "20:00", gateway="fill"),
    ]
    assert told(steps, (TUESDAY, "09:00"))[-1] == "03-11 08:45 liquidation_report"
