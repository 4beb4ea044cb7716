from datetime import datetime

from django.db.models import Min

from compliance.day_trades.models import DayTradeWatch
from compliance.day_trades.orders import cancel_late_orders
from compliance.day_trades.services import watch_day_trades
from rules.foundation.clockwork import periodic


def _next_step(after: datetime) -> datetime | None:
    watches = DayTradeWatch.objects.filter(closed_at=None, look_at__gt=after)
    return watches.aggregate(first=Min("look_at"))["first"]


@periodic(5, queue="risk", next_due=_next_step, order=30)
def follow_day_trades(at: datetime) -> int:
    return watch_day_trades(at)


@periodic(10)
def cancel_day_trade_orders(at: datetime) -> None:
    cancel_late_orders(at)
