import pytest

from tests.asking import close, held
from tests.factories import taipei

TX = held("TX 202504", 1)


def test_a_call_is_due_below_maintenance_and_asks_for_initial_margin():
    assert close(TX, balance=64000).call_amount is None
    answer = close(TX, balance=63999)
    assert (answer.outcome, answer.call_amount) == ("margin_call", 19001)


def test_the_nights_prices_do_not_avert_a_call():
    assert (
        close(held("TX 202504", 1, last=9000, settlement=7900), balance=83000, at="16:00").call_amount
        == 20000
    )


@pytest.mark.parametrize(
    ("at", "options", "deadline"),
    [
        ("14:30", {}, "2025-03-12T12:00"),
        ("14:30", {"call_deadline": "9:30"}, "2025-03-12T09:30"),
        ("14:30", {"call_deadline": "11:00", "policy": {"call_deadline": "10:00"}}, "2025-03-12T10:00"),
        ("14:30", {"market": {"closed_days": ["2025-03-12"]}}, "2025-03-13T12:00"),
        ("2025-03-12T01:00", {}, "2025-03-12T12:00"),
        ("2025-03-14T14:30", {}, "2025-03-17T12:00"),
        ("2025-04-02T14:30", {}, "2025-04-07T12:00"),
    ],
)
def test_the_deadline_is_the_agreed_time_on_the_next_business_day(at, options, deadline):
    assert close(TX, balance=0, at=at, **options).call_deadline == taipei(deadline)


def test_a_leftover_day_trade_pays_ordinary_margin_at_the_close():
    assert close(held("TX 202503", 1, new=True, day_trade=True), balance=50000).call_amount == 33000


@pytest.mark.parametrize(
    ("holdings", "options", "amount"),
    [
        ([("TX 202503", 1000)], {}, 0),
        ([("TX 202503", 1001)], {}, 16600),
        ([("TX 202503", 600), ("TX 202504", 401)], {}, 16600),
        ([("TX 202503", 1001), ("TX 202504", -1002)], {}, 33200),
        ([("TX 202503", 1000), ("MTX 202503", 2)], {}, 8300),
        ([("MTX 202503", -4004)], {}, 16600),
        ([("TX 202503", 2501)], {"category": "professional"}, 16600),
        ([("TX 202503", 3001)], {"indicator": "0.6"}, 16600),
        ([("TX 202503", 3000), ("TF 202503", 201)], {"product_indicators": {"tx": "0.6"}}, 12200),
        ([("TX 202503", 1001)], {"policy": {"additional_margin_rate": "0.5"}}, 41500),
        ([("TF 202503", 200)], {"products": {"TF": {"position_limit": 999}}}, 12200),
        ([("TXO 202503 8000 C", -100), ("TXO 202503 8000 P", -101)], {}, 3800),
        ([("CDF 202503", 21, 1000)], {}, 54000),
    ],
)
def test_lots_above_the_indicator_pay_additional_margin(holdings, options, amount):
    assert close(*(held(*each) for each in holdings), **options).additional_margin == amount


def test_a_minis_own_limit_stands_in_for_its_parents():
    products = {"TX": {"position_limit": None}, "MTX": {"position_limit": 50}}
    assert (
        close(
            held("MTX 202503", 10),
            held("TMF 202503", 5),
            products=products | {"TMF": {"initial": 4150, "maintenance": 3200}},
        ).additional_margin
        == 4150
    )


def test_additional_margin_is_no_call_and_only_the_close_releases_it():
    over = close(held("TX 202503", 1001), balance=1001 * 83000)
    assert (over.outcome, over.available_margin) == ("normal", -16600)
    assert close(TX, additional_margin=16600).additional_margin == 0


def test_an_unknown_limit_holds_up_no_call_and_releases_nothing():
    answer = close(held("TJF 202504", 1), balance=0, additional_margin=500)
    assert (answer.call_amount, answer.unknown_limits, answer.additional_margin) == (41000, ["TJF"], 500)
