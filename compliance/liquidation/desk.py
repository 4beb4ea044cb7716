from datetime import datetime
from typing import Any

from django.db.models import Case, QuerySet, When
from django.http import HttpRequest
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from accounts.scope import visible
from compliance.liquidation.admin import liquidations, orders
from compliance.liquidation.cautions import caution, with_payments
from compliance.liquidation.models import Gateway, Liquidation, LiquidationOrder
from compliance.liquidation.services.worksheet import Why
from rules.foundation.display import badge, labelled, url_of
from rules.foundation.roles import Role
from rules.foundation.workbench import Item, Link, Menu, Queue

_LIQUIDATIONS = "admin:liquidation_liquidation_changelist"
_ORDERS = "admin:liquidation_liquidationorder_changelist"
_NEED_A_PERSON = (Liquidation.Status.AWAITING_NOTICE, Liquidation.Status.AWAITING_DEALER)


def _in_progress(request: HttpRequest, at: datetime) -> QuerySet[Liquidation]:
    going = visible(Liquidation.objects.filter(closed_at=None), request.user).select_related(
        "account__trader"
    )
    return with_payments(going).order_by(
        Case(When(status__in=_NEED_A_PERSON, then=0), default=1), "risk_indicator", "pk"
    )


def _liquidation(each: Any) -> Item:
    state = badge(each.get_status_display(), liquidations.TONES[each.status])
    detail = format_html(
        "{} {} {}", state, each.get_reason_display(), labelled(risk_indicator=each.risk_indicator)
    )
    if each.has_paid:
        detail = format_html("{} {}", caution(each), detail)
    return Item(str(each.pk), each.account, url_of(each) or "", detail)


def _at_the_desk(request: HttpRequest, at: datetime) -> QuerySet[LiquidationOrder]:
    sent = LiquidationOrder.objects.filter(closed_at=None, gateway=Gateway.MANUAL)
    return with_payments(visible(sent, request.user)).select_related("account__trader").order_by("pk")


def _order(order: Any) -> Item:
    state = badge(order.get_status_display(), orders.TONES[order.status])
    detail = format_html(
        "{} {} {}", state, orders.instruction(order), labelled(filled_lots=abs(order.filled_lots))
    )
    if order.has_paid:
        detail = format_html("{} {}", caution(order.liquidation), detail)
    return Item(order.reference, order.account, url_of(order) or "", detail)


LINKS = [
    Link(Menu.RISK, _("Liquidations"), "trending_down", _LIQUIDATIONS, "liquidation.view_liquidation", 30),
    Link(
        Menu.RISK, _("Liquidation orders"), "receipt_long", _ORDERS, "liquidation.view_liquidationorder", 32
    ),
    Link(
        Menu.RISK,
        _("Liquidation controls"),
        "pause_circle",
        "admin:liquidation_controls_changelist",
        "liquidation.view_controls",
        90,
    ),
]
QUEUES = [
    Queue(
        "manual_desk",
        _("Orders to place by hand"),
        (Role.RISK, Role.INTRODUCER),
        "liquidation.view_liquidationorder",
        _at_the_desk,
        _order,
        _ORDERS,
        8,
        "?gateway__exact=manual",
    ),
    Queue(
        "liquidations",
        _("Liquidations in progress"),
        (Role.RISK, Role.COMPLIANCE, Role.INTRODUCER),
        "liquidation.view_liquidation",
        _in_progress,
        _liquidation,
        _LIQUIDATIONS,
        10,
    ),
]
TERMS = {
    **dict(Gateway.choices),
    Why.POSITION_CLOSED.value: _("The position was closed meanwhile"),
    Why.NO_LONGER_DUE.value: _("The account had recovered"),
    Why.PLANNED_AGAIN.value: _("It was planned again"),
    Why.SESSION_ENDED.value: _("The session ended"),
    Why.FILL_REVERSED.value: _("Its fill was reversed"),
    Why.STOPPED.value: _("The liquidation was stopped"),
    "automatic": _("Release orders automatically"),
    "both_sides": _("Further lots on each side"),
    "cancelled_references": _("The trader's orders cancelled"),
    "closed_lots": _("Lots closed"),
    "cover": _("Orders already standing"),
    "filled_lots": _("Lots filled"),
    "fills": _("Fills"),
    "gateway": _("Gateway"),
    "margin_call": _("Margin call"),
    "notice_sent_at": _("Notice counts from"),
    "needs_dealer": _("needs a dealer's release"),
    "orders": _("Orders"),
    "paused_at": _("Paused since"),
    "limit_ticks": _("Ticks from the last price, for a limit order"),
    "price_type": _("Kind of order"),
    "priced_attempts": _("Attempts before a plain market order"),
    "rejected_lots": _("Lots rejected in all"),
    "references": _("References"),
    "resend_seconds": _("Seconds before what is unfilled is sent again"),
    "silence_seconds": _("Seconds before a silent order is an alert"),
    "simulator_fills": _("The simulator fills orders"),
    "why": _("Why"),
}
