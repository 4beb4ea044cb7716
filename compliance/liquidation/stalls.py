"""Alerts on orders that the gateway says nothing of, and on lots that will not fill."""

from datetime import datetime, timedelta
from typing import Any

from django.db.models import Q

from compliance.liquidation.models import Controls, LiquidationOrder
from rules.alerts.models import Alert
from rules.alerts.services import clear_alerts, draft_alert, open_keys, raise_alerts
from rules.engine.text import N_

PREFIX = "stalled_order:"
MOST_QUIET_ATTEMPTS = 3


def alert_on_stalled_orders(at: datetime) -> None:
    quiet_since = at - timedelta(seconds=Controls.current().silence_seconds)
    stalled = Q(sent_at__lte=quiet_since) | Q(attempt__gt=MOST_QUIET_ATTEMPTS)
    orders = LiquidationOrder.objects.filter(stalled, closed_at=None).order_by("pk")
    # After a crash with a silent gateway there are a hundred thousand, so only the new ones are drafted.
    names = ("attempt", "liquidation_id", "reference", "account_id", "contract")
    current, already = (
        {_key(order): order for order in orders.values_list(*names, named=True)},
        open_keys(PREFIX),
    )
    clear_alerts(already - current.keys(), at)
    raise_alerts(_alert(key, order, at) for key, order in current.items() if key not in already)


def _key(order: Any) -> str:
    if order.attempt > MOST_QUIET_ATTEMPTS:
        return f"{PREFIX}{order.liquidation_id}:{order.contract}"
    return f"{PREFIX}{order.reference}"


def _alert(key: str, order: Any, at: datetime) -> Alert:
    if order.attempt > MOST_QUIET_ATTEMPTS:
        template = N_(
            "A liquidation in %(contract)s keeps ending unfilled. The market may be locked at its limit."
        )
    else:
        template = N_("A liquidation order in %(contract)s has been neither filled nor reported as ended.")
    return draft_alert(key, template, at=at, account_id=order.account_id, contract=order.contract)
