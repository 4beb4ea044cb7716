from datetime import datetime

from django.db.models import Min

from compliance.liquidation import simulator
from compliance.liquidation.models import Liquidation
from compliance.liquidation.services import advance_due
from compliance.liquidation.stalls import alert_on_stalled_orders
from rules.foundation.clockwork import periodic


def _next_look(after: datetime) -> datetime | None:
    return Liquidation.objects.filter(closed_at=None, look_at__gt=after).aggregate(first=Min("look_at"))[
        "first"
    ]


@periodic(2, queue="orders", next_due=_next_look, order=50)
def advance_liquidations(at: datetime) -> int:
    return advance_due(at)


# An open liquidation is looked at whenever one of its markets opens, which is when the simulator can fill.
@periodic(5, queue="orders", next_due=_next_look, order=70)
def run_simulator(at: datetime) -> None:
    simulator.trade(at)


@periodic(15)
def watch_orders(at: datetime) -> None:
    alert_on_stalled_orders(at)
