"""Follows fills that come, go or change after their order has ended."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from typing import Any

from accounts.book.models import Fill
from compliance.liquidation.models import Gateway, Liquidation, LiquidationOrder
from compliance.liquidation.models.orders import REFERENCE_PREFIX
from compliance.liquidation.services.reports import fills_for, note_fills
from compliance.liquidation.services.results import restate_results
from compliance.liquidation.services.worksheet import AWAITED_ALERT, Why, Worksheet
from rules.alerts.services import clear_alerts, raise_alert
from rules.engine.text import N_
from rules.foundation.actors import SYSTEM

_AWAITED = N_(
    "A fill of order %(reference)s was reversed. Enter the right fill, or report the order as ended: "
    "until then no other order goes for its lots."
)


def follow_fills(fills: Sequence[Fill], at: datetime) -> None:
    """The book has just recorded or reversed these, with their accounts locked."""
    references = {fill.order_reference for fill in fills if fill.order_reference.startswith(REFERENCE_PREFIX)}
    if not references:
        note_fills(fills, at)
        return
    over = LiquidationOrder.objects.filter(reference__any=references, shadow=False).exclude(closed_at=None)
    ended = list(over.order_by("pk"))
    booked: Counter[tuple[str, str]] = Counter()
    for fill in fills_for(ended) if ended else ():
        booked[fill.order_reference, fill.contract] += abs(fill.lots)
    for order in ended:
        expected = min(abs(order.filled_lots), abs(order.lots - order.rejected_lots))
        if order.sent_at is not None and booked[order.reference, order.contract] < expected:
            _await_the_right_fill(order, expected, at)
    note_fills(fills, at)
    if not ended:
        return
    # What a dealer filled before the session's end is no surprise for being entered after it.
    lapsed = [
        order
        for order in ended
        if (order.gateway, order.end_reason) == (Gateway.MANUAL, Why.SESSION_ENDED)
        and booked[order.reference, order.contract] <= abs(order.lots)
    ]
    clear_alerts((f"{cause}:{order.pk}" for order in lapsed for cause in ("overfill", "order_lapsed")), at)
    closed = Liquidation.objects.filter(pk__any={order.liquidation_id for order in ended}).exclude(
        closed_at=None
    )
    restate_results(list(closed.order_by("pk")), at)


def _await_the_right_fill(order: LiquidationOrder, lots: int, at: datetime) -> None:
    """The position may well be closed at the exchange, so the order covers its lots until a person knows."""
    reopened = Liquidation.objects.filter(pk=order.liquidation_id).exclude(closed_at=None)
    reopened.update(
        status=Liquidation.Status.WORKING, closed_at=None, needs_dealer=True, dealer_released_at=None
    )
    sheet = Worksheet([], actor=SYSTEM, at=at)
    sheet.change(
        order,
        status=LiquidationOrder.Status.ENDING,
        reported_lots=lots if order.lots > 0 else -lots,
        end_reason=Why.FILL_REVERSED.value,
        closed_at=None,
    )
    sheet.note_order(order, "reopened", why=Why.FILL_REVERSED.value)
    sheet.save()
    about: dict[str, Any] = {"account_id": order.account_id, "reference": order.reference}
    raise_alert(f"{AWAITED_ALERT}{order.pk}", _AWAITED, at=at, **about)
