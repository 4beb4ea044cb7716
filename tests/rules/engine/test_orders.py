import pytest

from tests.asking import Answer, case, held, order

TX, CALL, PUT = "TX 202503", "TXO 202503 8000 C", "TXO 202503 8000 P"


def test_an_opening_order_needs_available_margin_in_full():
    assert order(TX, 2, balance=166000).outcome == "accepted"
    assert order(TX, 2, balance=165999).refusal_code == "insufficient_margin"


def test_there_is_no_spread_credit_until_the_order_fills():
    assert order("TX 202504", -1, held(TX, 1), balance=165999).refusal_code == "insufficient_margin"


def test_todays_gain_cannot_margin_an_order():
    assert order(TX, 1, held(TX, 1, last=9000), balance=100000).refusal_code == "insufficient_margin"


def test_buying_an_option_needs_its_premium_and_selling_is_margined_at_the_orders_price():
    quoted = {"prices": {CALL: {"last": 100}}}
    assert order(CALL, 2, price=120, market=quoted).required_margin == 12000
    assert order(CALL, -2, price=120, market=quoted).required_margin == 2 * (6000 + 19000)
    assert order(CALL, -2, price=None, market=quoted).required_margin == 2 * (5000 + 19000)


def test_only_the_lots_that_open_need_margin():
    assert order(TX, -2, held(TX, 2), balance=-1, restricted=True, barred=True).outcome == "accepted"
    reversal = order(TX, -3, held(TX, 2), balance=0)
    assert (reversal.outcome, reversal.required_margin) == ("rejected", 83000)


def test_two_orders_cannot_close_the_same_lot():
    working = {"working_orders": [{"contract": TX, "lots": -1}]}
    assert order(TX, -1, held(TX, 1), extra=working).required_margin == 83000


def test_after_a_notice_nothing_opens_until_equity_is_back_at_initial_margin():
    assert (
        order(CALL, 1, held(TX, 1), price=1, balance=82999, restricted=True).refusal_code
        == "account_restricted"
    )
    assert order(CALL, 1, held(TX, 1), price=1, balance=83050, restricted=True).outcome == "accepted"


def test_a_barred_trader_opens_nothing():
    assert order(TX, 1, barred=True).refusal_code == "trader_barred"


@pytest.mark.parametrize(
    ("contract", "lots", "at", "code"),
    [
        ("UDF 202506", 1, "10:00", "checklist_unsigned"),
        ("UDF 202506", -1, "10:00", None),
        ("UDF 202506", -1, "21:00", "checklist_unsigned"),
        (TX, 1, "21:00", None),
        ("TF 202503", 1, "10:00", None),
    ],
)
def test_what_an_unsigned_checklist_forbids(contract, lots, at, code):
    assert order(contract, lots, held("UDF 202506", 1), at=at, checklist_signed=False).refusal_code == code


@pytest.mark.parametrize(
    ("contract", "options", "code"),
    [
        ("TX 202504", {}, None),
        (TX, {"day_trade_approved": False}, "day_trade_not_approved"),
        ("TX 202505", {}, "day_trade_contract"),
        ("TX 202505", {"at": "2025-03-19T10:00"}, "day_trade_contract"),
        ("TX 202505", {"at": "2025-03-20T10:00"}, None),
        (TX, {"at": "2025-03-20T10:00"}, "day_trade_contract"),
        ("MTX 202503W2", {}, "day_trade_contract"),
        ("UDF 202503", {}, "day_trade_contract"),
        (TX, {"at": "13:30"}, "day_trade_too_late"),
        (TX, {"at": "2025-03-19T13:14"}, None),
        (TX, {"at": "2025-03-19T13:15"}, "day_trade_too_late"),
        ("TX 202504", {"at": "2025-03-19T13:15"}, None),
        (TX, {"at": "21:00"}, "day_trade_too_late"),
        (TX, {"day_trade_limit": 41999}, "day_trade_limit"),
        (TX, {"day_trade_limit": 42000, "balance": 42000}, None),
    ],
)
def test_a_day_trade_needs_the_entitlement_a_near_month_and_time(contract, options, code):
    assert order(contract, 1, day_trade=True, **{"day_trade_approved": True, **options}).refusal_code == code


@pytest.mark.parametrize(
    ("contract", "lots", "code"), [(PUT, -4, None), (PUT, -5, "position_limit"), (PUT, 10, None)]
)
def test_long_calls_and_short_puts_are_one_side_of_the_position_limit(contract, lots, code):
    products = {"TXO": {"position_limit": 10}}
    assert order(contract, lots, held(CALL, 6, 100), price=100, products=products).refusal_code == code


def test_minis_count_into_their_parents_position_limit():
    products = {"TX": {"position_limit": 2}}
    assert order("MTX 202503", 4, held(TX, 1), products=products).outcome == "accepted"
    assert order("MTX 202503", 5, held(TX, 1), products=products).refusal_code == "position_limit"


def test_an_unknown_position_limit_refuses_nothing_and_says_so():
    answer = order("TJF 202504", 1)
    assert answer.outcome == "accepted"
    assert [check.rule for check in answer.checks if check.passed is None] == ["position_limit"]


def test_unused_securities_stand_in_for_half_a_new_lots_clearing_margin_and_never_for_a_premium():
    assert order(TX, 1, balance=52500, pledged=100000).outcome == "accepted"
    assert order(TX, 1, balance=52499, pledged=100000).outcome == "rejected"
    assert order(CALL, 1, price=100, balance=4999, pledged=100000).outcome == "rejected"


@pytest.mark.parametrize(
    ("amount", "currency", "code"),
    [
        (47000, "TWD", None),
        (47001, "TWD", "insufficient_margin"),
        (1000, "USD", None),
        ("1000.01", "USD", "insufficient_currency"),
        (1, "JPY", "insufficient_currency"),
    ],
)
def test_a_withdrawal_is_limited_to_available_margin_and_to_its_currency(amount, currency, code):
    asked = {"withdrawal": {"amount": amount, "currency": currency}}
    raw = case("withdrawal", held(TX, 1, last=8100), balance={"TWD": 100000, "USD": 1000}, extra=asked)
    assert Answer(raw).refusal_code == code
