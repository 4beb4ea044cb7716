from datetime import datetime, timedelta

from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from compliance.market_makers.models import FIRMS, DayReport
from rules.engine.calendar import local_date
from rules.foundation.display import url_of
from rules.foundation.roles import Role
from rules.foundation.workbench import Item, Link, Menu, Queue

LINKS = [
    Link(
        Menu.DUTIES,
        _("Market-making days"),
        "event_note",
        "admin:market_makers_dayreport_changelist",
        "market_makers.view_dayreport",
        31,
    ),
    Link(
        Menu.DUTIES,
        _("Market makers"),
        "storefront",
        "admin:market_makers_maker_changelist",
        "market_makers.view_maker",
        30,
    ),
    Link(
        Menu.DUTIES,
        _("Market-making reports"),
        "summarize",
        "admin:market_makers_monthreport_changelist",
        "market_makers.view_monthreport",
        31,
    ),
    Link(
        Menu.DUTIES,
        _("Market-making schemes"),
        "tune",
        "admin:market_makers_scheme_changelist",
        "market_makers.view_scheme",
        32,
    ),
]


def _missed_lately(request: HttpRequest, at: datetime) -> QuerySet[DayReport]:
    recent = DayReport.objects.filter(day__gte=local_date(at) - timedelta(days=7), decision__outcome="missed")
    return recent.select_related("maker__account__trader").order_by("-day", "pk")


QUEUES = [
    Queue(
        "missed_obligations",
        _("Market-making obligations missed in the last week"),
        [Role.COMPLIANCE],
        "market_makers.view_dayreport",
        _missed_lately,
        lambda report: Item(str(report.pk), str(report.maker), url_of(report) or "", str(report.day)),
        "admin:market_makers_dayreport_changelist",
        order=85,
    )
]

TERMS = {
    **FIRMS,
    "natural_person": _("Natural person"),
    "firm": _("Kind of firm"),
    "admitted": _("Who may apply, besides futures dealers"),
    "experienced": _("The firm has traded this commodity"),
    "exchange_approved": _("The exchange has approved the market maker"),
    "identity_code": _("The account's identity code"),
    "scheme": _("market-making scheme"),
    "max_width": _("widest quote, in points"),
    "min_size": _("least lots on each side"),
    "daily_hours": _("hours to quote a day"),
    "monthly_volume": _("least lots a month"),
    "trading_days": _("least days with a trade"),
    "quote_seconds": _("seconds a quote must stand"),
    "response_seconds": _("seconds to answer a request"),
    "quote_rate": _("share of quotes that must comply"),
    "response_rate": _("share of requests to answer"),
    "fee_per_lot": _("trading and clearing fees a lot"),
    "rebates": _("Rebates"),
    "log": _("Market maker's log"),
    "event": _("Event"),
    "quote": _("Two-sided quote"),
    "request": _("Quote request"),
    "bid": _("Bid"),
    "ask": _("Ask"),
    "bid_lots": _("Lots bid"),
    "ask_lots": _("Lots offered"),
    "tally": _("The day's counts"),
    "finished": _("The month has ended"),
    "quotes_made": _("Quotes made"),
    "too_brief": _("Too brief"),
    "too_wide": _("Too wide"),
    "too_small": _("Too small"),
    "requests": _("Quote requests"),
    "unanswered": _("Unanswered"),
    "volume": _("Lots made"),
    "quoted_seconds": _("Seconds quoted"),
    "quoted_hours": _("Hours quoted"),
    "lapses": _("Lapses"),
    "lapse": _("Lapse"),
    "business_days": _("Business days"),
    "days_traded": _("Days with a trade"),
    "days_without_log": _("Days without a log"),
    "rebate_share": _("share of fees rebated"),
    "rebate": _("Rebate"),
    "rebate_form": _("Paid as"),
    "fee_discount": _("A discount on fees"),
    "refund": _("A refund"),
    "months": _("Contract months"),
    "trade": _("Trade"),
    "days": _("Day by day"),
    "cancel": _("Cancellation"),
}
