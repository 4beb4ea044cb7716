import pytest

from tests.scripts import (
    FRIDAY,
    MONDAY,
    MTX,
    TE,
    THURSDAY,
    TUESDAY,
    TX,
    TX_FAR,
    UDF,
    WEDNESDAY,
    XEF,
    deposit,
    fill,
    price,
    settle,
    step,
    told,
    withdraw,
)

pytestmark = pytest.mark.django_db

CALLED = [deposit(MONDAY, "08:50", 249000), fill(MONDAY, "09:00", TX, 3, 22000), settle(MONDAY, TX, 21880)]
CALL = "03-10 14:30 margin_call 72000 03-11 12:00"
NOTICE = "03-11 08:45 high_risk_notice"
ONE_LOT_CLOSED = ["03-11 12:00 liquidation margin_call TX 202503 -1", "03-11 12:00 liquidation_report"]
AFTERNOON = (TUESDAY, "13:00")


def test_an_unpaid_call_closes_only_what_it_must():
    assert told(CALLED, AFTERNOON) == [CALL, NOTICE, *ONE_LOT_CLOSED]


def test_equity_at_maintenance_margin_is_not_called():
    assert told([*CALLED[:2], settle(MONDAY, TX, 21905)], AFTERNOON) == []


def test_a_recovery_that_does_not_last_cures_nothing():
    steps = [*CALLED, price(TUESDAY, "10:00", TX, 22010), price(TUESDAY, "11:30", TX, 21950)]
    assert told(steps, AFTERNOON) == [CALL, NOTICE, *ONE_LOT_CLOSED]


def test_equity_at_initial_margin_at_the_deadline_itself_cures():
    steps = [*CALLED, price(TUESDAY, "12:00", TX, 22000)]
    assert told(steps, AFTERNOON) == [CALL, NOTICE, "03-11 12:00 call_cured equity"]


def test_part_payments_add_up_and_cure_though_prices_fall():
    steps = [*CALLED, deposit(MONDAY, "15:00", 40000), price(TUESDAY, "09:00", TX, 21860)]
    steps.append(deposit(TUESDAY, "12:00", 32000))
    assert told(steps, AFTERNOON) == [CALL, "03-11 12:00 call_cured paid"]


def test_a_dollar_short_is_not_paid():
    assert told([*CALLED, deposit(MONDAY, "15:00", 71999)], AFTERNOON) == [CALL, *ONE_LOT_CLOSED]


def test_a_withdrawal_is_taken_off_what_was_paid():
    steps = [
        *CALLED,
        deposit(MONDAY, "15:00", 50000),
        fill(TUESDAY, "09:00", TX, -1, 21880),
        withdraw(TUESDAY, "09:30", 50000),
        deposit(TUESDAY, "10:00", 30000),
    ]
    assert told(steps, AFTERNOON, also=["withdrawal_refused"]) == [CALL, "03-11 12:00 call_cured equity"]


def test_cash_at_the_instant_of_the_close_counts_once():
    steps = [*CALLED[:2], deposit(MONDAY, "14:30", 10000), CALLED[2], deposit(MONDAY, "14:30", 52000)]
    assert told([*steps, deposit(MONDAY, "16:00", 10000)], AFTERNOON) == [
        "03-10 14:30 margin_call 62000 03-11 12:00",
        "03-10 16:00 call_cured paid",
    ]


def test_closing_at_night_before_the_settlement_run_does_not_avert_the_call():
    steps = [*CALLED[:2], fill(MONDAY, "15:05", TX, -3, 21990), settle(MONDAY, TX, 21880, "15:30")]
    assert told(steps, AFTERNOON) == [
        "03-10 15:30 margin_call 72000 03-11 12:00",
        "03-11 12:00 call_cured equity",
    ]


def test_lots_opened_at_night_are_not_in_that_days_close():
    steps = [CALLED[0], fill(MONDAY, "15:05", TX, 3, 22000), settle(MONDAY, TX, 21880, "15:30")]
    assert told(steps, AFTERNOON) == []


def test_the_agreed_deadline_before_the_open_waits_for_the_market():
    assert told(CALLED, AFTERNOON, accounts=[{"id": "A", "call_deadline": "08:00"}]) == [
        "03-10 14:30 margin_call 72000 03-11 08:00",
        NOTICE,
        "03-11 08:45 liquidation margin_call TX 202503 -1",
        "03-11 08:45 liquidation_report",
    ]


def test_fridays_call_is_due_on_monday():
    steps = [deposit(FRIDAY, "08:50", 249000), fill(FRIDAY, "09:00", TX, 3, 22000), settle(FRIDAY, TX, 21880)]
    assert told(steps, ("2025-03-16", "12:00")) == ["03-14 14:30 margin_call 72000 03-17 12:00"]


def test_a_typhoon_moves_the_deadline_to_the_next_day_of_trading():
    steps = [
        *CALLED,
        step(MONDAY, "20:00", close_market=TUESDAY),
        step(TUESDAY, "20:00", close_market=WEDNESDAY),
    ]
    assert told(steps, (THURSDAY, "13:00"), also=["deadline_moved"]) == [
        CALL,
        "03-10 20:00 deadline_moved 03-12 12:00",
        "03-11 20:00 deadline_moved 03-13 12:00",
        "03-13 08:45 high_risk_notice",
        *(line.replace("03-11", "03-13") for line in ONE_LOT_CLOSED),
    ]


def test_positions_are_closed_in_the_agreed_order():
    steps = [
        deposit(MONDAY, "08:50", 166000),
        fill(MONDAY, "09:00", TX, 1, 22000),
        fill(MONDAY, "09:00", MTX, 4, 22000),
        step(MONDAY, "14:30", settle={TX: 21900, MTX: 21900}),
    ]
    lines = told(steps, AFTERNOON, accounts=[{"id": "A", "liquidation_order": ["MTX", "TX"]}])
    assert lines[2] == "03-11 12:00 liquidation margin_call MTX 202503 -2"


def test_a_spread_is_closed_as_a_pair():
    steps = [
        deposit(MONDAY, "08:50", 166000),
        fill(MONDAY, "09:00", TX, 2, 22000),
        fill(MONDAY, "09:00", TX_FAR, -2, 22000),
        step(MONDAY, "14:30", settle={TX: 21900, TX_FAR: 22000}),
    ]
    assert told(steps, AFTERNOON)[2] == "03-11 12:00 liquidation margin_call TX 202503 -1 TX 202504 1"


def test_a_corrected_settlement_price_corrects_the_call():
    steps = [*CALLED, deposit(MONDAY, "14:40", 60000), settle(MONDAY, TX, 21900, "14:50")]
    assert told(steps, AFTERNOON) == [
        CALL,
        "03-10 14:50 margin_call 60000 03-11 12:00",
        "03-10 14:50 call_cured paid",
    ]


def test_a_corrected_settlement_price_withdraws_a_call_that_was_never_due():
    steps = [*CALLED, settle(MONDAY, TX, 21980, "14:50")]
    assert told(steps, AFTERNOON, also=["call_withdrawn"]) == [CALL, "03-10 14:50 call_withdrawn"]


def test_the_same_settlement_twice_calls_once():
    assert told([*CALLED, settle(MONDAY, TX, 21880, "14:50")], (MONDAY, "20:00")) == [CALL]


def test_an_account_is_closed_once_all_that_it_holds_is_settled():
    steps = [
        *CALLED[:2],
        deposit(MONDAY, "09:00", 600, currency="USD"),
        fill(MONDAY, "09:00", XEF, 1, "1.08"),
        CALLED[2],
        settle(MONDAY, XEF, "1.08", "17:00"),
    ]
    assert [line for line in told(steps, (MONDAY, "17:10")) if "margin_call" in line] == [
        "03-10 17:00 margin_call 72000 03-11 12:00"
    ]


def test_additional_margin_is_held_until_its_own_products_next_settlement():
    steps = [
        deposit(MONDAY, "08:50", 90_000_000),
        fill(MONDAY, "09:00", TE, 103, 1000),
        fill(MONDAY, "09:00", UDF, 1, 42000),
        step(MONDAY, "14:30", settle={TE: 1000, UDF: 42000}),
        fill(TUESDAY, "09:00", TE, -3, 1000),
        settle(TUESDAY, UDF, 42000, "14:00"),
        settle(TUESDAY, TE, 1000),
    ]
    assert told(steps, (TUESDAY, "16:00")) == [
        "03-10 14:30 additional_margin 40800",
        "03-11 14:30 additional_margin 0",
    ]
