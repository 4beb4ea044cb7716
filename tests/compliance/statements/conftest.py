from decimal import Decimal

import pytest
from django.utils import timezone

from accounts.book import services
from rules.engine.orders import Order
from tests.accounts.book.trading import (
    CALL,
    DAY,
    HIGHER_CALL,
    MONDAY,
    MTX,
    PUT,
    TX,
    TX_MAY,
    XEF,
    at,
    by_system,
    fill,
    open_market,
    pay,
    push,
)
from tests.factories import make_account


@pytest.fixture
def ten_oclock(monkeypatch):
    monkeypatch.setattr(timezone, "now", lambda: at("10:00"))


@pytest.fixture
def account(db, ten_oclock):
    """A spread, a day trade, a vertical, a short put, a dollar future, an order and additional margin."""
    open_market()
    account = make_account("7000001")
    pay(account, 900000, day=MONDAY)
    fill(account, TX, 2, 19900, day=MONDAY)
    pay(account, 100000)
    pay(account, 1000, "USD")
    fill(account, TX_MAY, -1, 20050, fee=Decimal(60), tax=Decimal(80))
    fill(account, MTX, 1, 20000, day_trade=True)
    fill(account, XEF, 1, "1.1")
    for contract, lots, price in [(CALL, -1, 300), (HIGHER_CALL, 1, 200), (PUT, -2, 50)]:
        fill(account, contract, lots, price)
    services.designate_combination(account, CALL, HIGHER_CALL, 1, **by_system("09:10"))
    push({TX: 20100, TX_MAY: 20100, XEF: "1.09"}, "09:20")
    services.place_order(account, "O1", Order(MTX, 1, Decimal(19000)), **by_system("09:30"))
    services.hold_additional_margin({account.pk: {"TX": Decimal(40000)}}, DAY, **by_system("09:40"))
    return account
