from datetime import datetime

from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from accounts.scope import visible
from compliance.monitor.display import risk_badge
from compliance.monitor.models import AT_RISK, RiskState
from rules.foundation.display import labelled, url_of
from rules.foundation.roles import Role
from rules.foundation.workbench import Item, Link, Menu, Queue

_LIST = "admin:monitor_riskstate_changelist"


def _at_risk(request: HttpRequest, at: datetime) -> QuerySet[RiskState]:
    states = RiskState.objects.filter(AT_RISK).select_related("account__trader")
    return visible(states, request.user).order_by("risk_indicator", "pk")


def _item(state: RiskState) -> Item:
    figures = labelled(
        risk_indicator=state.risk_indicator, equity=state.equity, maintenance_margin=state.maintenance_margin
    )
    detail = format_html("{} {}", risk_badge(state.account), figures)
    return Item(f"{state.pk}:{state.notice_session}", state.account, url_of(state.account) or "", detail)


LINKS = [
    Link(Menu.RISK, _("Accounts at risk"), "monitor_heart", _LIST, "monitor.view_riskstate", 10),
    Link(
        Menu.SETTINGS,
        _("Stale-price limits"),
        "timer",
        "admin:monitor_pricewatch_changelist",
        "monitor.view_pricewatch",
    ),
]
QUEUES = [
    Queue(
        "accounts_at_risk",
        _("Accounts at risk"),
        (Role.RISK, Role.COMPLIANCE, Role.INTRODUCER),
        "monitor.view_riskstate",
        _at_risk,
        _item,
        _LIST,
        20,
    )
]
