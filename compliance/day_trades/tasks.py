from datetime import datetime

from django.db.models import Min

from compliance.day_trades.models import DayTradeWatch
from compliance.day_trades.orders import cancel_late_orders
from compliance.day_trades.services import watch_day_trades
from rules.foundation.clockwork import is_live, periodic

_AT_A_TURN = 300  # accounts: the monitor shares this worker


def _next_step(after: datetime) -> datetime | None:
    watches = DayTradeWatch.objects.filter(closed_at=None, look_at__gt=after)
    return watches.aggregate(first=Min("look_at"))["first"]


@periodic(5, queue="risk", next_due=_next_step, order=30)
def follow_day_trades(at: datetime) -> int:
    seen = watch_day_trades(at, _AT_A_TURN if is_live() else None)
    if is_live() and seen == _AT_A_TURN:
        follow_day_trades.kick()
    return seen


@periodic(10)
def cancel_day_trade_orders(at: datetime) -> None:
    cancel_late_orders(at)
