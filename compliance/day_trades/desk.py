from datetime import datetime

from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from accounts.scope import visible
from compliance.day_trades.admin import TONES
from compliance.day_trades.models import DayTradeWatch
from rules.foundation.display import badge, labelled, url_of
from rules.foundation.roles import Role
from rules.foundation.workbench import Item, Link, Menu, Queue

_LIST = "admin:day_trades_daytradewatch_changelist"
_PERMISSION = "day_trades.view_daytradewatch"


def _left_over(request: HttpRequest, at: datetime) -> QuerySet[DayTradeWatch]:
    watches = DayTradeWatch.objects.filter(closed_at=None).exclude(status=DayTradeWatch.Status.OPEN)
    return visible(watches, request.user).select_related("account__trader").order_by("deadline", "pk")


def _item(watch: DayTradeWatch) -> Item:
    detail = format_html(
        "{} {}", badge(watch.get_status_display(), TONES[watch.status]), labelled(amount=watch.amount)
    )
    due = watch.deadline if watch.status == DayTradeWatch.Status.TOP_UP else None
    return Item(str(watch.pk), watch.account, url_of(watch) or "", detail, due)


LINKS = [Link(Menu.RISK, _("Day trades"), "schedule", _LIST, _PERMISSION, 50)]
QUEUES = [
    Queue(
        "day_trades",
        _("Day trades left at the close"),
        (Role.RISK, Role.INTRODUCER),
        _PERMISSION,
        _left_over,
        _item,
        _LIST,
        30,
    )
]
TERMS = {"day_trade_close": _("The forced close of day trades")}
