"""What becomes of orders once they are sent."""

import random
from decimal import Decimal

import pytest

from compliance.liquidation.models import Liquidation, LiquidationOrder
from compliance.liquidation.services import end_order, enter_fill
from compliance.liquidation.stalls import alert_on_stalled_orders
from compliance.notices.models import Notice
from rules.decisions.models import Decision
from rules.decisions.replay import replay
from rules.engine.errors import Refusal
from rules.foundation.roles import Role
from tests.factories import make_actor
from tests.floor import alerts, held, last_order, orders
from tests.scripts import TUESDAY


@pytest.fixture
def account(floor):
    """Its order for three lots is at the manual desk."""
    holder = floor.holder()
    floor.controls(gateway="manual")
    floor.price(21650, "10:00")
    return holder


def end(floor, filled, time=None, note=""):
    with floor.step(time) as by:
        end_order(last_order(), filled, note, **by)


def test_what_is_left_unfilled_is_sent_again_after_the_interval(floor, account):
    floor.fill(account, -1, 21650, "10:00:01", last_order())
    end(floor, 1)
    assert orders() == [(-3, -1, "ended"), (-2, 0, "held")]
    floor.wait("10:00:30")
    assert last_order().sent_at == floor.time("10:00:10")
    floor.fill(account, -2, 21640, order=last_order())
    report = Notice.objects.get(kind="liquidation_report")
    assert [(fill["lots"], fill["price"]) for fill in report.facts["fills"]] == [(-1, "21650"), (-2, "21640")]
    assert Decision.objects.filter(kind="liquidation_plan").count() == 1


def test_an_order_covers_its_lots_until_the_reported_fills_are_in_the_book(floor, account):
    end(floor, 2, "10:00:01")
    floor.price(21600, "10:05")
    assert orders() == [(-3, 0, "ending")]
    floor.fill(account, -2, 21650, order=last_order())
    assert orders() == [(-3, -2, "ended"), (-1, 0, "working")]


def test_a_market_locked_at_its_limit_is_tried_until_the_close_and_again_at_the_open(floor, account):
    for minute in range(1, 5):
        end(floor, 0, f"10:0{minute}", "No buyer")
    alert_on_stalled_orders(floor.time())
    assert "locked at its limit" in alerts("stalled_order")[0]
    end(floor, 0, "13:46")
    assert Liquidation.objects.get().status == "withdrawn"
    floor.wait(f"{TUESDAY} 08:45")
    assert (last_order().lots, last_order().sent_at) == (-3, floor.time())


def test_a_silent_order_is_an_alert_and_is_not_sent_twice(floor, account):
    floor.wait("10:01")
    alert_on_stalled_orders(floor.time())
    assert "neither filled nor reported" in alerts("stalled_order")[0]
    assert orders() == [(-3, 0, "working")]


def test_a_call_is_planned_again_when_the_fill_was_worse_than_the_mark(floor):
    account = floor.holder()
    floor.controls(gateway="manual")
    floor.settle(21880)
    floor.wait(f"{TUESDAY} 12:00")
    floor.fill(account, -1, 21800, order=last_order())
    assert orders() == [(-1, -1, "filled"), (-1, 0, "working")]
    floor.fill(account, -1, 21880, order=last_order())
    assert (held(account), Liquidation.objects.get().status) == (1, "done")


def test_a_fill_beyond_the_order_is_booked_and_alerted(floor, account):
    floor.fill(account, -4, 21650, order=last_order())
    assert held(account) == -1
    assert alerts("overfill")


def test_the_manual_desk_cannot_fill_more_than_was_ordered_nor_the_same_fill_twice(floor, account):
    by = {"actor": make_actor(Role.RISK), "at": floor.time()}
    with pytest.raises(Refusal, match="unfilled: 3"):
        enter_fill(last_order(), 4, Decimal(21650), "X1", **by)
    enter_fill(last_order(), 1, Decimal(21650), "X1", **by)
    with pytest.raises(Refusal, match="already"):
        enter_fill(last_order(), 1, Decimal(21650), "X1", **by)
    with pytest.raises(Refusal, match="from 1, as booked"):
        end_order(last_order(), 0, **by)
    assert held(account) == 2


def test_a_dealer_must_confirm_a_price_that_looks_mistyped(account, signed_in):
    client, url = signed_in(Role.RISK), f"/admin/liquidation/liquidationorder/{last_order().pk}/do/fill/"

    def enter(price, reference, **more):
        return client.post(url, {"lots": 1, "price": price, "reference": reference, **more}, "multipart")

    assert "far from the last price, 21,650" in enter("2165", "X1").text
    assert held(account) == 3
    assert enter("2165", "X1", checked="on").status_code == enter("21640", "X2").status_code == 302
    assert held(account) == 1


@pytest.mark.parametrize("seed", range(4))
def test_whatever_happens_no_order_opens_reverses_or_precedes_its_notice(floor, seed):
    chance, side = random.Random(seed), (1, -1)[seed % 2]
    account = floor.holder(8 * side)
    floor.controls(gateway="manual")
    floor.settle(22000 - 120 * side)
    floor.wait(f"{TUESDAY} 12:00")
    for minute in range(1, 25):
        time, roll = f"12:{minute:02}", chance.random()
        sent = [
            order
            for order in LiquidationOrder.objects.filter(closed_at=None).order_by("pk")
            if order.is_at_gateway
        ]
        working = [order for order in sent if order.status == "working"]
        if roll < 0.3:
            floor.price(22000 - side * chance.randrange(100, 420), time)
        elif roll < 0.4 and held(account):
            floor.fill(account, -side, 21900, time)
        elif roll < 0.7 and working:
            floor.fill(account, -side, 22000 - 200 * side, time, chance.choice(working))
        elif sent:
            with floor.step(time) as by:
                order = chance.choice(sent)
                end_order(order, order.filled_lots, **by)
        live = LiquidationOrder.objects.filter(status__in=["held", "working"])
        assert 0 <= sum(-order.unfilled * side for order in live) <= held(account) * side
    for order in LiquidationOrder.objects.exclude(sent_at=None):
        assert order.lots * side < 0
        assert order.liquidation.notice.sent_at <= order.sent_at
    replays = [found for found in map(replay, Decision.objects.all()) if found is not None]
    assert replays
    assert not any(each.differences for each in replays)
