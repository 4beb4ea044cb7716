from datetime import date
from decimal import Decimal

import pytest

from accounts.book.services import place_order
from accounts.models import Account
from compliance.clearing import services
from compliance.clearing.decisions import CONCENTRATION, ORDERS, OWN_ACCOUNTS
from compliance.clearing.queries import latest_check, required_funds
from compliance.clearing.tasks import watch_member
from rules.alerts.services import open_keys
from rules.decisions.models import Decision
from rules.engine.duties.clearing.funds import Funds
from rules.engine.order_margin import Order
from rules.foundation.roles import Role
from tests.duties import DAY, FAR, NEAR, assert_replays, at, fill, funded, import_text, page, submit, system

pytestmark = pytest.mark.usefixtures("market")
PAGE = "clearing_memberfunds_changelist"


def state_funds(**excess):
    funds = {currency: Funds(Decimal(amount) + 1000, Decimal(1000)) for currency, amount in excess.items()}
    services.record_funds(funds, **system("09:00"))


def order(reference, lots):
    account = Account.objects.get(number="A1")
    assert place_order(account, reference, Order(NEAR, lots, Decimal(20000)), **system("10:00")).accepted


def test_a_broker_without_funds_at_the_exchange_hears_nothing():
    fill(funded("A1"), NEAR, 1)
    watch_member(at("10:00"))
    assert not Decision.objects.filter(chain__startswith="clearing").exists()
    assert open_keys("clearing:") == set()


def test_working_orders_are_watched_against_excess_margin():
    fill(funded("A1"), NEAR, 3)
    state_funds(TWD=148_000)
    order("closes three and opens two", -5)
    watch_member(at("10:00"))
    watch_member(at("10:02"))
    assert Decision.objects.filter(kind=ORDERS.name).get().outcome == "accepted"
    order("one too many", -1)
    watch_member(at("10:04"))
    assert "clearing:member_orders" in open_keys("clearing:")
    state_funds(TWD=222_000)
    watch_member(at("10:06"))
    assert "clearing:member_orders" not in open_keys("clearing:")
    assert_replays("member_orders")


@pytest.mark.parametrize(("lots", "outcome"), [(1, "accepted"), (2, "rejected")])
def test_the_order_system_may_ask_about_new_orders(signed_in, lots, outcome):
    api = signed_in(Role.API)
    funded("A1")
    state_funds(TWD=148_000, USD=10**6)
    order("working", 1)
    answer = api.post("/api/v1/clearing/order-checks/", {"orders": [{"contract": FAR, "lots": lots}]})
    assert answer.json()["outcome"] == outcome


def test_concentration_counts_each_side_of_all_accounts():
    for number, lots in (("A1", 300), ("A2", 100), ("A3", -399)):
        fill(funded(number, 10**8), NEAR, lots)
    state_funds(TWD=10**9)
    for day, total, outcome in (
        (date(2025, 4, 7), 2000, "incomplete"),
        (DAY, 2001, "within"),
        (DAY, 2000, "flagged"),
    ):
        services.record_open_interest(day, {NEAR: total}, **system("10:00"))
        services.check_member(**system("10:00"))
        assert latest_check(CONCENTRATION).outcome == outcome
    assert open_keys("clearing:") == {f"clearing:concentration:{NEAR}"}
    assert_replays("concentration")


def test_the_firms_own_accounts_are_one_portfolio(signed_in):
    own = funded("P1", proprietary=True, trader={"category": "professional"})
    fill(own, NEAR, 3)
    fill(funded("M1", market_maker=True, trader=own.trader), NEAR, -2)
    fill(funded("A customer who makes markets", market_maker=True), NEAR, 4)
    state_funds(TWD=10**6)
    assert "Margin covered" in submit(signed_in(Role.RISK), "clearing_memberfunds_check_now")
    figures = latest_check(OWN_ACCOUNTS).figures
    assert (Decimal(figures["clearing_margin"]), Decimal(figures["saved_by_pooling"])) == (74_000, 296_000)
    assert_replays("own_accounts")


def test_an_accepted_withdrawal_cannot_be_spent_twice(signed_in):
    api = signed_in(Role.API)
    funds = [
        {"currency": "USD", "equity": 1000, "margin": 400},
        {"currency": "TWD", "equity": 0, "margin": 3000},
    ]
    assert api.post("/api/v1/clearing/fund-reports/", {"funds": funds}).status_code == 201
    answers = [
        api.post("/api/v1/clearing/withdrawals/", {"currency": "USD", "amount": n}).json()
        for n in (501, 300, 300)
    ]
    assert [(a["outcome"], Decimal(a["figures"]["withdrawable"])) for a in answers] == [
        ("rejected", 500),
        ("accepted", 500),
        ("rejected", 200),
    ]
    assert required_funds()["USD"].equity == 700
    assert_replays("member_withdrawal")


def test_the_page_takes_funds_and_calculates_levels(signed_in):
    risk = signed_in(Role.RISK)
    assert "Enter the firm" in page(risk, PAGE)
    assert "no funds" in submit(risk, "clearing_memberfunds_withdraw", currency="USD", amount="1")
    assert "both figures" in submit(risk, "clearing_memberfunds_enter_funds", USD_equity="9,000")
    assert "7,766" in submit(risk, "clearing_memberfunds_enter_funds", USD_equity="9,000", USD_margin="1234")
    ratios = {"maintenance_ratio": "1.035", "initial_ratio": "1.35"}
    submit(
        risk, "clearing_memberfunds_calculate", product="xef", price="1.0851", risk_coefficient="3", **ratios
    )
    figures = Decision.objects.get(kind="margin_levels").figures
    assert [Decimal(figures[f"{level}_margin"]) for level in ("clearing", "maintenance", "initial")] == [
        660,
        690,
        900,
    ]
    assert_replays("margin_levels")


def test_an_auditor_reads_but_does_not_act(signed_in):
    auditor = signed_in(Role.AUDITOR)
    assert "Check now" not in page(auditor, PAGE)
    assert auditor.post("/api/v1/clearing/withdrawals/", {"currency": "USD", "amount": 1}).status_code == 403


def test_funds_come_by_file():
    assert import_text('幣別,結算會員權益數,應有保證金\n新台幣,"5,000",3000\nusd,70.5,0\n') == []
    assert {currency: funds.excess for currency, funds in required_funds().items()} == {
        "TWD": 2000,
        "USD": Decimal("70.5"),
    }
