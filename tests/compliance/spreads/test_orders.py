from datetime import date
from decimal import Decimal

import pytest

from accounts.book.models import WorkingOrder
from accounts.book.questions import load_questions
from accounts.book.services import cancel_order, place_order
from compliance.spreads.models import Halt, PriceLimit, SpreadOrder
from rules.engine.order_margin import Order
from rules.engine.statement import compute_statement
from rules.foundation.roles import Role
from tests.duties import FAR, NEAR, assert_replays, at, fill, funded, page, submit, system

SPREAD = "TX 202504/202505"


@pytest.fixture
def api(market, signed_in):
    PriceLimit.objects.create(product="TX", since=date(2025, 1, 1), rate=Decimal("0.1"))
    return signed_in(Role.API)


def send(api, route="orders", **change):
    order = {"account": "A1", "reference": "S1", "contract": SPREAD, "lots": 2, "price": -5, **change}
    return api.post(f"/api/v1/{route}/", order)


def refusal(api, **change):
    answer = send(api, **change).json()
    return answer["code"] if "code" in answer else answer["refusal_code"]


def margins(account):
    statement = compute_statement(load_questions([account.pk], at("10:00"))[account.pk])
    return statement.order_margin, statement.initial_margin


def test_a_spread_holds_one_legs_margin_until_it_fills(api):
    account = funded("A1", 250_000)
    assert refusal(api) is None
    assert margins(account) == (200_000, 0)
    assert refusal(api, reference="S2", lots=1) == "insufficient_margin"
    assert (
        place_order(account, "O1", Order(NEAR, -1), **system("10:00")).refusal_code == "insufficient_margin"
    )
    fill(account, NEAR, -1, "10:00", order="S1")
    fill(account, FAR, 1, "10:00", order="S1")
    assert margins(account) == (100_000, 100_000)
    cancel_order(account, "S1", **system("10:00"))
    assert margins(account) == (0, 100_000)
    assert not WorkingOrder.objects.working().exists()
    assert_replays("spread_order")


def test_a_funded_roll_holds_nothing_and_its_lots_close_once(api):
    account = funded("A1", 200_000)
    fill(account, NEAR, 2)
    assert refusal(api, flag="close") is None
    assert margins(account) == (0, 200_000)
    assert refusal(api, reference="S2", flag="close") == "too_few_to_close"


def test_an_omnibus_account_flags_its_order_and_holds_both_legs(api):
    account = funded("A1", omnibus=True)
    assert refusal(api) == "flag_missing"
    assert refusal(api, flag="open") is None
    assert margins(account) == (400_000, 0)


def test_the_range_comes_from_the_daily_limit_or_the_request(api):
    funded("A1")
    assert refusal(api, price=22110 - 18000 + 1) == "price_above_range"
    assert refusal(api, price=18090 - 22000 - 1) == "price_below_range"
    assert refusal(api, price=4000, limits={FAR: {"down": 19000, "up": 21000}}) == "price_above_range"
    assert refusal(api, price=22110 - 18000) is None
    assert refusal(api, reference="S2", contract="TX 202504/202506") == "missing_price_limits"
    assert_replays("spread_order")


@pytest.mark.parametrize(
    ("change", "code"),
    [
        ({"price": None}, "market_order_rod"),
        ({"price": "0.5"}, "price_off_tick"),
        ({"lots": 0}, "invalid_lots"),
        ({"lots": 10**30}, "invalid_lots"),
        ({"contract": "TX 202505/202504"}, "invalid_spread"),
        ({"contract": "ZZZ 202504/202505"}, "unknown_product"),
        ({"limits": {"TX 202509": {"down": 1, "up": 2}}}, "invalid_limits"),
        ({"limits": {NEAR: {"down": 2, "up": 1}}}, "inverted_limits"),
        ({"day_trade": True}, "invalid"),
    ],
)
def test_a_refused_order_holds_nothing(api, change, code):
    funded("A1")
    assert refusal(api, **change) == code
    assert not WorkingOrder.objects.exists()


def test_none_is_taken_in_the_call_auction(api, set_clock):
    funded("A1")
    set_clock("08:40")
    assert refusal(api) == "not_continuous"


def test_a_repeated_reference_counts_once(api):
    account = funded("A1")
    assert send(api).json() == send(api).json()
    assert margins(account) == (200_000, 0)
    assert refusal(api, price=6) == "reference_reused"
    place_order(account, "O1", Order(NEAR, 1), **system("10:00"))
    assert refusal(api, reference="O1") == "reference_reused"


def test_q28_a_halt_deletes_spreads_and_refuses_new_ones(api):
    account = funded("A1")
    send(api)
    place_order(account, "O1", Order(NEAR, -1), **system("10:00"))
    api.post("/api/v1/trading-halts/", {"product": "TE", "reason": "Another product"})
    assert margins(account) == (300_000, 0)
    halt = api.post("/api/v1/trading-halts/", {"reason": "The exchange's system is down"}).json()
    assert margins(account) == (100_000, 0)
    assert refusal(api, reference="S2") == "market_halted"
    assert api.post(f"/api/v1/trading-halts/{halt['id']}/resume/").status_code == 200
    assert api.post(f"/api/v1/trading-halts/{halt['id']}/resume/").json()["code"] == "already_resumed"
    assert refusal(api, reference="S2") is None


def test_the_risk_desk_places_an_order_and_records_a_halt(api, signed_in):
    funded("A1", 100_000)
    risk = signed_in(Role.RISK)
    order = {"account": "A1", "reference": "S1", "product": "tx", "near": "202504", "far": "202505"}
    order |= {"side": -1, "price": "0", "condition": "ROD", "flag": "auto"}
    assert "was rejected" in submit(risk, "spreads_spreadorder_place", **order, lots=2)
    assert "Waiting in the book" in submit(risk, "spreads_spreadorder_place", **order, lots=1)
    submit(risk, "spreads_halt_halt", product="tx", reason="A test")
    assert "No longer working" in page(
        risk, "spreads_spreadorder_change", SpreadOrder.objects.get(accepted=True).pk
    )
    assert "Trading resumed" in submit(risk, "spreads_halt_resume", Halt.objects.get().pk)


def test_both_routes_answer_as_for_any_order(api):
    account = funded("A1")
    order = {"account": "A1", "contract": SPREAD, "lots": 1, "price": 0}
    for route in ("orders", "spread-orders"):
        checked = api.post(f"/api/v1/{route}/check/", order).json()
        assert (checked["outcome"], checked["required_margin"], checked["lowest_price"]) == (
            "accepted",
            "100000",
            "-3910",
        )
        rejected = send(api, route, price=9000)
        assert (rejected.status_code, rejected.json()["message"]) == (
            409,
            "The price is above the allowed range",
        )
    assert margins(account) == (0, 0)
    assert send(api, "spread-orders").json()["status"] == "working"
    assert len(api.post("/api/v1/orders/cancel/", {"account": "A1", "reference": "S1"}).json()["orders"]) == 2
    assert [each["accepted"] for each in api.get("/api/v1/spread-orders/").json()["results"]] == [
        True,
        False,
        False,
    ]
