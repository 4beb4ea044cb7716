from datetime import datetime, timedelta
from math import inf
from time import sleep

from rules.foundation.clockwork import by_now, is_live, periodic
from rules.market.models import HeldPrice
from rules.market.services import release_due_prices
from rules.market.services.calendar import alert_on_trading_while_closed
from rules.market.services.packing import pack_ticks

_BEFORE_THE_NEXT_BEAT = timedelta(seconds=1.5)
_LONGEST_PAUSE_SECONDS = 0.05  # the monitor shares this queue
_PACKING_TURN_SECONDS = 5


def _next_release(after: datetime) -> datetime | None:
    waiting = HeldPrice.objects.filter(status=HeldPrice.Status.HELD, held_until__gt=after)
    return waiting.order_by("held_until").values_list("held_until", flat=True).first()


@periodic(1, queue="risk", next_due=_next_release, order=5)
def release_held_prices(at: datetime) -> int:
    """Beat alone would be up to a second late, so a hold's last moments are watched more closely."""
    released = release_due_prices(at)
    if is_live() and (due := _next_release(at)) and (left := due - by_now(at)) < _BEFORE_THE_NEXT_BEAT:
        sleep(min(max(left.total_seconds(), 0), _LONGEST_PAUSE_SECONDS))
        release_held_prices.kick()
    return released


@periodic(30)
def watch_closures(at: datetime) -> None:
    alert_on_trading_while_closed(at)


@periodic(120)
def pack_price_history(at: datetime) -> None:
    if pack_ticks(at, _PACKING_TURN_SECONDS if is_live() else inf):
        pack_price_history.kick()
