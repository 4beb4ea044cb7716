"""The firm's order system, as a real HTTP server, with fills coming back through the API."""

import pytest

from compliance.liquidation.models import Liquidation
from rules.foundation.roles import Role
from tests.floor import held, last_order, orders
from tests.scripts import TX


@pytest.fixture
def account(floor, request):
    holder = floor.holder()
    request.getfixturevalue("sms_gateway")
    return holder


def breach(floor):
    floor.price(21650, "10:00")
    floor.wait("10:00:03")


def test_the_order_is_signed_close_only_and_immediate_or_cancel(floor, account, order_gateway):
    breach(floor)
    assert list(order_gateway.accepted.values()) == [
        {
            "type": "order",
            "reference": last_order().reference,
            "account": account.number,
            "contract": TX,
            "lots": "-3",
            "price_type": "market",
            "condition": "IOC",
            "close_only": True,
            "day_trade": False,
            "reason": "risk_indicator",
            "cancel_first": [],
        }
    ]
    assert last_order().accepted_at is not None


def test_an_end_is_reported_through_the_api_and_may_be_repeated(floor, account, order_gateway, signed_in):
    breach(floor)
    client, url = signed_in(Role.API), f"/api/v1/liquidation-orders/{last_order().reference}/end/"
    assert client.post(url, {"filled_lots": 4}).json()["code"] == "invalid_filled_lots"
    assert [client.post(url, {"filled_lots": 0, "note": "No buyer"}).status_code for _ in range(2)] == [
        200,
        200,
    ]
    assert (last_order().status, last_order().end_reason) == ("ending", "No buyer")


def test_a_rejected_order_is_sent_again_under_a_new_reference(floor, account, order_gateway):
    order_gateway.statuses = [422]
    breach(floor)
    floor.wait("10:00:15")
    assert orders() == [(-3, 0, "ended"), (-3, 0, "working")]
    assert list(order_gateway.accepted) == [last_order().reference]


def test_a_gateway_that_was_down_gets_the_same_order_once(floor, account, order_gateway):
    order_gateway.stop()
    breach(floor)
    order_gateway.start()
    floor.wait("10:01")
    assert (len(order_gateway.accepted), orders()) == (1, [(-3, 0, "working")])


def test_an_order_overtaken_while_the_gateway_was_down_is_never_sent(floor, account, order_gateway):
    order_gateway.stop()
    breach(floor)
    floor.fill(account, -3, 21650)
    order_gateway.start()
    floor.wait("10:01")
    assert [payload["type"] for payload in order_gateway.accepted.values()] == ["cancel"]
    assert (held(account), Liquidation.objects.get().status) == (0, "working")


def test_no_order_goes_while_the_sms_gateway_is_down(floor, account, order_gateway, sms_gateway):
    sms_gateway.stop()
    breach(floor)
    assert not order_gateway.requests
    sms_gateway.start()
    floor.wait("10:00:20")
    assert (len(sms_gateway.accepted), len(order_gateway.accepted)) == (1, 1)
