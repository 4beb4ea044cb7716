from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from decimal import Decimal
from threading import Barrier

import pytest
from django.db import connection

from accounts.book import services, tasks
from accounts.book.models import WorkingOrder
from accounts.models import Standing
from accounts.standing import restrict
from rules.decisions.replay import replay
from rules.engine.orders import Order
from rules.foundation.clockwork import catching_kicks
from rules.foundation.roles import Role
from rules.policy.services import install_thresholds
from tests.accounts.book.trading import (
    CALL,
    DAY,
    MTX,
    TX,
    TX_MAY,
    WEDNESDAY,
    at,
    balance,
    by_system,
    fill,
    open_market,
    pay,
    refusal_of,
    statement,
)
from tests.factories import make_account


def place(account, reference, contract, lots, price=None, clock="10:00", **fields):
    return services.place_order(
        account, reference, Order(contract, lots, price, **fields), **by_system(clock)
    )


def test_an_accepted_order_holds_its_margin_until_it_fills_or_is_cancelled(account):
    pay(account, 600000)
    accepted = place(account, "A", TX, 3)
    assert statement(account).order_margin == 600000
    rejected = place(account, "B", MTX, 1)
    assert rejected.refusal_code == "insufficient_margin"
    fill(account, TX, 1, 20000, "10:00", order_reference="A")
    assert (statement(account).order_margin, statement(account).initial_margin) == (400000, 200000)
    assert services.cancel_order(account, "A", **by_system())[0].status == "cancelled"
    assert place(account, "B", MTX, 1).accepted
    fill(account, MTX, 1, 20000, "10:00", order_reference="B")
    assert (statement(account).order_margin, WorkingOrder.objects.get(reference="B").status) == (0, "filled")
    assert services.cancel_order(account, "B", **by_system())[0].status == "filled"
    assert replay(accepted.decision).differences == replay(rejected.decision).differences == ()


def test_an_order_sent_twice_holds_once(account):
    pay(account, 200000)
    assert place(account, "A", TX, 1).decision == place(account, "A", TX, 1).decision
    assert refusal_of(place, account, "A", TX, -1) == "reference_reused"
    assert refusal_of(services.cancel_order, account, "Z", **by_system()) == "unknown_order"


def test_a_bought_option_holds_its_premium(account):
    pay(account, 31000)
    assert place(account, "A", CALL, 2, Decimal(310)).accepted
    assert statement(account).available_margin == 0


def test_a_position_can_be_ordered_closed_only_once_for_nothing(account):
    fill(account, TX, 1, 20000)
    restrict([account.pk], at("09:30"))
    assert place(account, "A", TX, -1).accepted
    assert statement(account).order_margin == 0
    assert place(account, "B", TX, -1).refusal_code == "account_restricted"


def test_a_closing_order_starts_to_hold_when_its_position_has_gone(account):
    fill(account, TX, 1, 20000)
    place(account, "A", TX, -1)
    fill(account, TX, -1, 20000, "10:00")
    assert statement(account).order_margin == 200000


@pytest.mark.parametrize(("placed", "lapses"), [("10:00", at("13:45")), ("14:00", at("05:00", WEDNESDAY))])
def test_an_order_lapses_with_its_session(account, placed, lapses):
    pay(account, 200000)
    assert place(account, "A", TX, 1, clock=placed).record.lapses_at == lapses
    assert tasks.lapse_ended_orders.next_due(at(placed)) == lapses
    assert statement(account, f"{lapses:%H:%M}", lapses.date()).order_margin == 0
    tasks.lapse_ended_orders(lapses)
    assert WorkingOrder.objects.values_list("status", "ended_at").get() == ("lapsed", lapses)


def test_checking_an_order_holds_nothing(account):
    pay(account, 200000)
    assert services.check_order(account, Order(TX, 1), **by_system()).accepted
    assert statement(account).order_margin == 0


@pytest.mark.parametrize(
    ("contract", "code"), [("ZZZZ 202504", "unknown_product"), ("TE 202504", "missing_margin")]
)
def test_what_cannot_be_margined_is_rejected_on_the_record(account, contract, code):
    pay(account, 10**8)
    rejected = place(account, "A", contract, 1)
    assert (rejected.refusal_code, replay(rejected.decision).differences) == (code, ())


@pytest.mark.parametrize(
    ("price", "condition", "code"),
    [(None, "ROD", "market_order_rod"), (None, "IOC", None), (None, "FOK", None), ("20000", "ROD", None)],
)
def test_a_market_order_cannot_rest(account, signed_in, monkeypatch, price, condition, code):
    pay(account, 200000)
    monkeypatch.setattr("django.utils.timezone.now", lambda: at("10:00"))
    order = {"account": account.number, "contract": TX, "lots": 1, "price": price, "condition": condition}
    api = signed_in(Role.API)
    first, again = (api.post("/api/v1/orders/", {**order, "reference": "A"}).json() for _ in range(2))
    assert first["refusal_code"] == again["refusal_code"] == code


def test_a_closed_account_takes_no_orders(market):
    assert refusal_of(place, make_account(closed_on=DAY), "A", TX, 1) == "account_closed"


def test_cancelling_day_trades_leaves_the_other_orders(account):
    for reference, contract, day_trade in [("A", TX, True), ("A", TX_MAY, True), ("B", TX, False)]:
        services.hold_order(
            account, reference, Order(contract, 3, None, day_trade), Decimal(300), None, at=at("09:00")
        )
    assert services.cancel_working_orders([account.pk], "liquidation", True, **by_system()) == {
        account.pk: ["A"]
    }
    assert statement(account).order_margin == 300


def cap_margin():
    install_thresholds({"unproven_margin_cap": Decimal(500000)}, **by_system("07:00"))


def test_the_margin_cap_is_shared_by_one_persons_accounts(account):
    cap_margin()
    second = make_account(trader=account.trader)
    pay(second, 10**7)
    pay(account, 10**7)
    fill(account, TX, 1, 20000)
    assert place(account, "A", TX, 1).accepted
    assert place(second, "B", MTX, 3).refusal_code == "margin_cap"
    assert place(second, "B", MTX, 2).accepted
    fill(account, "TE 202504", 1, 1000)
    assert refusal_of(place, second, "C", MTX, 1) == "missing_price"
    fill(second, TX, 1, 20000)
    assert place(second, "D", TX, -1).accepted


def at_once(actions):
    start = Barrier(len(actions))

    def run(action):
        try:
            start.wait()
            return action()
        finally:
            connection.close()

    with ThreadPoolExecutor(len(actions)) as pool:
        return list(pool.map(run, actions))


def test_requests_at_once_cannot_spend_the_same_money(transactional_db):
    open_market()
    account = make_account()
    pay(account, 450000)
    orders = [lambda name=name: place(account, name, TX, 1) for name in "ABCD"]
    withdrawals = [lambda: services.withdraw(account, 200000, **by_system())] * 4
    assert sum(each.accepted for each in at_once(orders + withdrawals)) == 2
    assert statement(account).available_margin == 50000

    cap_margin()
    first = make_account()
    family = [first, *(make_account(trader=first.trader) for _ in range(3))]
    for each in family:
        pay(each, 10**7)
    answers = at_once([lambda each=each: place(each, "A", TX, 1) for each in family])
    assert sum(each.accepted for each in answers) == 2

    same = services.FillEntry(first.pk, "F", TX, 1, Decimal(20000), at("09:00"))
    assert sum(map(len, at_once([lambda: services.record_fills([same], **by_system())] * 4))) == 1
    assert balance(first) == 10**7 - 80


def test_an_order_is_left_for_the_monitors_next_pass_as_it_moves_no_risk_figure(account):
    pay(account, 1_000_000)
    fill(account, TX, 1, 20000)
    before = statement(account)
    Standing.objects.update(changed_in=0)
    with catching_kicks() as kicked:
        services.place_order(account, "A", Order(TX, 1, Decimal(20000)), **by_system())
    after = statement(account)
    assert not kicked
    assert Standing.objects.get().changed_in > 0
    assert after.available_margin < before.available_margin
    assert replace(after, order_margin=before.order_margin) == before
