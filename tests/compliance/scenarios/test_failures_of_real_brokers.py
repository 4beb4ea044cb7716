"""What has gone wrong at real brokers, each as a scenario."""

import pytest

from accounts.book.queries import net_positions
from accounts.models import Account
from compliance.liquidation.models import Liquidation, LiquidationOrder
from compliance.notices.models import Attempt, Notice
from rules.market.models import HeldPrice
from tests.scripts import MONDAY, TUESDAY, TX, deposit, fill, price, settle, step, told

pytestmark = pytest.mark.django_db

JUMP = [
    deposit(MONDAY, "08:50", 83000),
    fill(MONDAY, "09:00", TX, 1, 22000),
    price(MONDAY, "10:00", TX, 21650),
]
SHORT_PUT = "TXO 202503 20000 P"
SOLD_A_PUT = [deposit(MONDAY, "08:45", 20000), fill(MONDAY, "08:46", SHORT_PUT, -1, 15)]


def positions():
    account = Account.objects.get()
    return net_positions([account.pk])[account.pk]


def test_liquidation_before_the_notice():
    told(JUMP, (MONDAY, "13:00"), accounts=[{"id": "A", "channels": ["phone"]}])
    assert Liquidation.objects.get().status == "awaiting_notice"
    assert LiquidationOrder.objects.get().sent_at is None
    assert positions() == {TX: 1}


def test_notice_by_the_wrong_channel():
    told(JUMP, (MONDAY, "13:00"), accounts=[{"id": "A", "channels": ["email"]}])
    notice = Notice.objects.get(kind="high_risk")
    assert notice.sent_by == "email"
    assert list(Attempt.objects.filter(notice=notice).values_list("channel", flat=True)) == ["email"]
    assert notice.sent_at <= LiquidationOrder.objects.get().sent_at


def test_past_the_threshold_and_never_liquidated():
    """The breach came while nothing could be done, and no price arrives afterwards to prompt a look."""
    steps = [*JUMP[:2], settle(MONDAY, TX, 22000), price(TUESDAY, "04:59", TX, 21650)]
    assert "03-11 08:45 liquidation risk_indicator TX 202503 -1" in told(steps, (TUESDAY, "09:00"))
    assert positions() == {}


def test_one_absurd_option_print():
    """2018-02-06: an option went from 15 to 885 in a second."""
    steps = [*SOLD_A_PUT, price(MONDAY, "08:50:00", SHORT_PUT, 885), price(MONDAY, "08:50:05", SHORT_PUT, 17)]
    assert told(steps, (MONDAY, "09:00"), price_checks=True) == []
    assert HeldPrice.objects.get().status == "superseded"


def test_an_option_price_that_nothing_contradicts_is_believed_in_the_end():
    lines = told(
        [*SOLD_A_PUT, price(MONDAY, "08:50:45", SHORT_PUT, 885)], (MONDAY, "09:00"), price_checks=True
    )
    assert lines[1] == f"03-10 08:51 liquidation risk_indicator {SHORT_PUT} 1"


def test_a_real_limit_down_move_passes_the_filter():
    steps = [*SOLD_A_PUT, step(MONDAY, "08:50", spots={"TXO": 19800}), price(MONDAY, "08:50", SHORT_PUT, 885)]
    assert f"03-10 08:50 liquidation risk_indicator {SHORT_PUT} 1" in told(
        steps, (MONDAY, "09:00"), price_checks=True
    )
    assert not HeldPrice.objects.exists()


def test_negative_prices_stopping_the_calculation():
    """2020-04-20: crude oil traded below zero."""
    steps = [deposit(MONDAY, "08:50", 30000), fill(MONDAY, "09:00", "BRF 202506", 1, 100)]
    assert told([*steps, price(MONDAY, "10:00", "BRF 202506", "-80.5")], (MONDAY, "13:00")) == [
        "03-10 10:00 high_risk_notice",
        "03-10 10:00 liquidation risk_indicator BRF 202506 -1",
        "03-10 10:00 liquidation_report",
        "03-10 10:00 deficit_notice 6100 03-13",
    ]


def test_the_deadline_and_the_risk_indicator_never_close_the_same_lot_twice():
    steps = [
        deposit(MONDAY, "08:50", 249000),
        fill(MONDAY, "09:00", TX, 3, 22000),
        settle(MONDAY, TX, 21880),
        step(TUESDAY, "09:00", gateway="no_fill"),
        price(TUESDAY, "12:10", TX, 21650),
        step(TUESDAY, "12:20", gateway="fill"),
    ]
    assert [line for line in told(steps, (TUESDAY, "13:00")) if "liquidation " in line] == [
        "03-11 12:00 liquidation margin_call TX 202503 -1",
        "03-11 12:10 liquidation risk_indicator TX 202503 -2",
    ]
    assert positions() == {}


def test_the_traders_own_sale_never_lets_an_order_reverse_the_position():
    steps = [
        deposit(MONDAY, "08:50", 249000),
        fill(MONDAY, "09:00", TX, 3, 22000),
        step(MONDAY, "09:30", gateway="no_fill"),
        price(MONDAY, "10:00", TX, 21650),
        fill(MONDAY, "10:05", TX, -2, 21650),
        step(MONDAY, "10:10", gateway="fill"),
    ]
    told(steps, (MONDAY, "13:00"))
    orders = LiquidationOrder.objects.order_by("pk").values_list("lots", "filled_lots", "status")
    assert list(orders) == [(-3, 0, "ended"), (-1, -1, "filled")]
    assert positions() == {}
