from decimal import Decimal

from accounts.book.models import WorkingOrder
from accounts.book.services import FillEntry, place_order, record_fills
from accounts.models import Entitlement
from compliance.day_trades.models import DayTradeWatch
from compliance.day_trades.orders import cancel_late_orders
from compliance.day_trades.services import watch_day_trades
from rules.engine.orders import Order
from rules.foundation.actors import SYSTEM
from tests.factories import make_account
from tests.floor import alerts
from tests.scripts import TX


def test_a_day_trade_order_is_cancelled_a_quarter_of_an_hour_before_the_close(floor):
    account = floor.holder(1)
    Entitlement.objects.create(account=account, kind="day_trade", starts_on=account.opened_on)
    floor.deposit(account, 200000)
    floor.controls(gateway="manual")
    with floor.step("10:00") as by:
        for reference, day_trade in (("day", True), ("ordinary", False)):
            assert place_order(account, reference, Order(TX, 1, 21000, day_trade=day_trade), **by).accepted
    cancel_late_orders(floor.time("13:29:59"))
    assert WorkingOrder.objects.working().count() == 2
    cancel_late_orders(floor.time("13:30"))
    assert WorkingOrder.objects.working().get().reference == "ordinary"
    assert alerts("cancel:")[0].endswith(": day")


def test_new_day_trades_are_taken_up_a_few_at_a_turn(floor):
    at = floor.time("09:30")
    fills = [
        FillEntry(make_account().pk, "F", TX, 1, Decimal(21000), at, day_trade=True) for _each in range(3)
    ]
    floor.holder(1)
    record_fills(fills, actor=SYSTEM, at=at)
    assert [watch_day_trades(at, most=2) for _turn in range(3)] == [2, 1, 0]
    assert DayTradeWatch.objects.count() == 3
