from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from accounts.book.models import Fill
from rules.alerts.services import open_keys
from rules.decisions.models import Decision
from rules.foundation import packing
from rules.foundation.models import IdempotentRequest
from rules.foundation.roles import Role
from tests.accounts.book.trading import CALL, GOLD, HIGHER_CALL, TX, balance, fill, pay, token_client
from tests.factories import make_account, make_user

pytestmark = pytest.mark.usefixtures("tuesday_morning")
LISTS = [
    *(
        "ledger",
        "balances",
        "deposits",
        "withdrawals",
        "conversions",
        "fee-adjustments",
        "fills",
        "positions",
    ),
    *("position-movements", "orders", "combinations", "pledges", "gold-prepayments", "additional-margins"),
]


@pytest.fixture
def api(account):
    client = token_client()

    def call(route, expected, key=None, **body):
        headers = {"Idempotency-Key": key} if key else {}
        body = {
            name: value for name, value in {"account": account.number, **body}.items() if value is not ...
        }
        response = client.post(f"/api/v1/{route}/", body, headers={**headers, "Accept-Language": "en"})
        assert response.status_code == expected, response.content
        return response.json()

    call.get = lambda route, **query: client.get(f"/api/v1/{route}/", {"account": account.number, **query})
    return call


def test_an_order_from_deposit_to_withdrawal(api, account):
    assert api("deposits", 201, "K1", amount="300000") == api("deposits", 201, "K1", amount="300000")
    order = api("orders", 201, reference="A", contract="tx 202504", lots=1, price=20000)
    assert (order["outcome"], order["required_margin"], order["status"]) == ("accepted", "200000", "working")
    assert api.get("book").json()["order_margin"] == "200000"
    trade = {"reference": "F", "order_reference": "A", "contract": TX, "lots": 1, "price": "20000"}
    assert api("fills", 201, **trade) == api("fills", 200, **trade)
    assert api("orders/cancel", 200, reference="A")["orders"][0]["status"] == "filled"
    assert api.get("book").json()["net_lots"] == {TX: 1}
    assert api.get("book", at="2025-04-08T09:59:00+08:00").json()["net_lots"] == {}
    assert api("withdrawals", 201, amount=99920)["entry"]["amount"] == "-99920"
    (day,) = api.get("day-balances").json()
    assert (day["deposits"], day["tax"], day["balance"]) == ("300000", "80", "200000")
    assert [row["kind"] for row in api.get("ledger").json()["results"]] == ["withdrawal", "trade", "deposit"]


def test_a_rejection_is_a_409_and_its_decision_is_kept(api):
    for route, body in [
        ("orders", {"reference": "A", "contract": TX, "lots": 1}),
        ("withdrawals", {"amount": 1}),
    ]:
        answer = api(route, 409, route, **body)
        assert answer == api(route, 409, route, **body)
        assert (answer["code"], answer["message"]) == ("insufficient_margin", "Not enough available margin")
        failed = next(check for check in answer["checks"] if check["passed"] is False)
        assert (failed["rule"], failed["actual"]) == ("insufficient_margin", "0")
        assert Decision.objects.get(pk=answer["decision"]).outcome == "rejected"
    assert api("orders/check", 200, contract="TE 202504", lots=1)["refusal_code"] == "missing_margin"


def test_batches_count_each_reference_once_and_fail_whole(api, account):
    line = {"account": account.number, "reference": "F", "contract": TX, "lots": 1, "price": 20000}
    assert api("fills/batch", 201, account=..., fills=[line, line]) == {"recorded": 1, "repeated": 1}
    stray = [{**line, "reference": "G"}, {**line, "account": "nobody"}]
    assert api("fills/batch", 400, account=..., fills=stray)["code"] == "unknown_account"
    bad = api("fills/batch", 400, account=..., fills=[stray[0], {**line, "reference": "H", "lots": 0}])
    assert (bad["code"], "H" in bad["message"], Fill.objects.count()) == ("invalid_lots", True, 1)
    cash = [{"account": account.number, "amount": -20, "reference": "B"}]
    assert api("ledger/batch", 201, account=..., entries=cash * 2) == {"recorded": 1, "repeated": 1}
    assert balance(account) == -100


def test_a_fill_in_an_unknown_product_is_refused_and_alerts(api):
    assert (
        api("fills", 409, "K", reference="F", contract="ZZZZ 202504", lots=1, price=1)["code"]
        == "unknown_product"
    )
    assert any(key.endswith("ZZZZ") for key in open_keys(""))


def test_opening_and_correcting(api, account):
    position = {"reference": "P", "contract": CALL, "lots": -1, "price": 280}
    opening = {"balances": [{"amount": 500}, {"amount": 5, "currency": "USD"}], "positions": [position]}
    assert [api("opening-books", 201, **opening)["recorded"] for _ in range(2)] == [3, 0]
    (lot,) = api.get("positions").json()["results"]
    assert api(f"fills/{lot['id']}/reverse", 201, account=..., reason="slip")["lots"] == 1
    refund = api("fee-adjustments", 201, amount=30, reason="agreed")
    assert api(f"ledger/{refund['id']}/reverse", 201, account=..., reason="slip")["amount"] == "-30"
    api("ledger/0/reverse", 404, account=..., reason="none")
    assert (balance(account), api.get("positions").json()["results"]) == (500, [])


def test_arrangements(api, account):
    account.agreement.converts_currency = True
    account.agreement.save()
    pay(account, 10**7)
    for trade in [(CALL, 1, 300), (HIGHER_CALL, -1, 200), (GOLD, 1, 12000)]:
        fill(account, *trade)
    combination = api("combinations", 201, first=CALL, second=HIGHER_CALL, lots=1)
    assert api(f"combinations/{combination['id']}/dissolve", 200, account=...)["until"]
    api("pledges", 201, security="2330", kind="stock", quantity=10, price=1000)
    assert api("pledges/value", 200, account=..., prices={"2330": 900}) == {"changed": 1}
    api("pledges/release", 200, security="2330", quantity=4)
    assert [row["quantity"] for row in api.get("pledges", in_force=True).json()["results"]] == [6]
    gold = api("gold-prepayments", 201, contract=GOLD, amount=1200000)["prepayment"]
    api(f"gold-prepayments/{gold['id']}/end", 200, account=..., delivered=False)
    assert (
        api("conversions", 201, amount=100, from_currency="TWD", to_currency="JPY")["bought"]["amount"]
        == "500"
    )


@pytest.mark.parametrize(
    "value",
    [
        None,
        "",
        "x" * 300,
        -1,
        10**30,
        "1e400",
        "NaN",
        [],
        {},
        True,
        "0001-01-01T00:00:00Z",
        "9999-12-31T23:59:59Z",
    ],
)
def test_no_value_of_any_field_breaks_the_server(account, value):
    client, trade = (
        token_client(),
        {"reference": "R", "contract": TX, "lots": 1, "price": 1, "day_trade": False},
    )
    bodies = {
        "deposits": {"amount": 1, "currency": "TWD", "reference": "R", "moved_at": None},
        "withdrawals": {"amount": 1},
        "fills": {**trade, "filled_at": None, "fee": 0, "tax": 0, "order_reference": ""},
        "orders": trade,
        "pledges": {"security": "2330", "kind": "stock", "quantity": 1, "price": 1},
        "opening-books": {"balances": [], "positions": []},
    }
    for route, body in bodies.items():
        for name in ["account", *body]:
            sent = {"account": account.number, **body, name: value}
            assert client.post(f"/api/v1/{route}/", sent).status_code in (200, 201, 400, 409), sent
    for route, name in [
        ("book", "at"),
        ("day-balances", "day"),
        ("ledger", "day_from"),
        ("fills", "account"),
    ]:
        assert client.get(f"/api/v1/{route}/", {"account": account.number, name: str(value)}).status_code in (
            200,
            400,
        )


def test_an_introducing_broker_reads_its_own_accounts_and_changes_nothing(account, introducer, signed_in):
    own = make_account(introducer=introducer.broker)
    for each in (account, own):
        pay(each, 1)
        fill(each, TX, 1, 20000, fee=Decimal(1))
    seen = {row["account"] for name in LISTS for row in introducer.get(f"/api/v1/{name}/").json()["results"]}
    assert seen == {own.number}
    for route in ("book", "day-balances"):
        statuses = [
            introducer.get(f"/api/v1/{route}/", {"account": each.number}).status_code
            for each in (own, account)
        ]
        assert statuses == [200, 400]
    for client in (introducer, signed_in(Role.AUDITOR), token_client("book:read")):
        for route in (
            "deposits",
            "withdrawals",
            "fills",
            "fills/batch",
            "orders",
            "orders/cancel",
            "pledges",
        ):
            assert client.post(f"/api/v1/{route}/", {"account": own.number}).status_code == 403


def test_the_pre_trade_check_takes_few_queries(api, account):
    pay(account, 10**7)
    fill(account, CALL, -1, 300)
    api("orders", 201, reference="warm", contract=TX, lots=1)
    with CaptureQueriesContext(connection) as captured:
        api("orders", 201, reference="A", contract=TX, lots=1)
    statements = [each["sql"] for each in captured if "SAVEPOINT" not in each["sql"]]
    assert len(statements) <= 20


def test_an_order_takes_the_same_few_queries_however_much_is_held(api, account):
    def queries_of(reference):
        with CaptureQueriesContext(connection) as queries:
            api("orders", 201, reference, reference=reference, contract=TX, lots=1, price=20000)
        return len(queries)

    api("deposits", 201, amount=9_000_000)
    queries_of("first")  # also reads the reference data
    few = queries_of("second")
    for n in range(5):
        api("fills", 201, reference=f"F{n}", contract=TX, lots=1, price="20000")
        queries_of(f"more{n}")
    assert queries_of("last") == few <= 28


def test_a_ticker_or_a_symbol_stands_for_a_contract(api):
    api("deposits", 201, "K1", amount="900000")
    assert api("fills", 201, reference="F1", contract="TXFD5", lots=1, price=20000)["contract"] == TX
    assert api("fills", 200, reference="F1", contract="TXF 202504", lots=1, price=20000)["contract"] == TX
    assert api("orders", 201, reference="A", contract="TXFD5", lots=-1, price=20000)["outcome"] == "accepted"
    assert [each["contract"] for each in api.get("fills", contract="TXFD5").json()["results"]] == [TX]


def test_a_repeat_gets_the_first_answer_however_that_was_kept(api, account, monkeypatch):
    monkeypatch.setattr(packing, "SAMPLES", 3)
    pay(account, 700_000)
    orders = {f"K{n}": {"reference": f"風{n}", "contract": TX, "lots": 1, "price": 20000} for n in range(5)}
    statuses = dict(zip(orders, (201, 201, 201, 409, 409), strict=True))
    first = {key: api("orders", statuses[key], key, **order) for key, order in orders.items()}
    kept = IdempotentRequest.objects.order_by("pk")
    assert [(bool(each.body), bool(each.packed)) for each in kept] == [(True, False)] * 2 + [
        (False, True)
    ] * 3
    kept.filter(key="K0").update(fingerprint=kept[0].fingerprint + "0" * 32)  # as long as it once was
    assert {key: api("orders", statuses[key], key, **order) for key, order in orders.items()} == first
    assert api("orders", 409, "K4", **orders["K3"])["code"] == "idempotency_key_reused"
    assert Decision.objects.filter(kind="order").count() == 5


def test_a_route_that_skips_the_pages_middleware_still_checks_who_asks(account):
    client, order = token_client(), {"account": account.number, "contract": TX, "lots": 1}
    first, second = (client.post("/api/v1/orders/check/", order) for _ in range(2))
    assert (second.status_code, second.headers) == (200, first.headers)
    assert client.post("/api/v1/orders/check/", order, headers={"Authorization": ""}).status_code == 401
    client.defaults.clear()
    client.force_login(make_user(Role.AUDITOR))
    assert client.post("/api/v1/orders/check/", order).status_code == 403
