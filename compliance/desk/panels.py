"""The account page's own tabs: the overview and the timeline."""

from datetime import datetime
from decimal import Decimal

from django.http import HttpRequest
from django.utils.html import format_html
from django.utils.translation import gettext as _

from accounts.book.queries import load_questions
from accounts.models import Account
from compliance.desk.safety import open_matters, safety
from compliance.liquidation.models import Liquidation
from compliance.notices.models import Notice, NoticeKind
from rules.decisions.display import timeline_section
from rules.decisions.models import Decision
from rules.engine.errors import Refusal
from rules.foundation.charts import Line, Mark, line_chart
from rules.foundation.display import badge, label, url_of
from rules.foundation.mode import marked
from rules.foundation.pages import Button, Section, paragraph
from rules.foundation.wording import explain

_LINES = ("equity", "initial_margin", "maintenance_margin")
_CHARTED, _LATEST, _PAGE = 60, 8, 50


def overview(request: HttpRequest, account: Account, at: datetime) -> list[Section]:
    """Is it safe, how far is it from a notice and from liquidation, what is open against it, and why?"""
    matters = open_matters(request.user, account, at)
    if not request.user.has_perm("monitor.view_riskstate"):
        return [matters, *_latest(request, account)]
    q = load_questions([account.pk], at)[account.pk]
    try:
        now, (answer, *distances) = safety(q)
    except Refusal as refusal:
        unknown = format_html("{} {}", badge(_("Cannot be calculated"), "warn"), explain(refusal))
        now, answer, distances = {}, paragraph(_("Is it safe?"), unknown), []
    return [answer, matters, *distances, *_chart(account, now, at), *_latest(request, account)]


def _chart(account: Account, now: dict[str, Decimal], at: datetime) -> list[Section]:
    closes = account.closes.order_by("-day").values_list("decision__at", "decision__figures")
    risks = Decision.objects.filter(account_id=account.pk, kind="risk").order_by("-pk")
    latest = [*closes[:_CHARTED], *risks.values_list("at", "figures")[:_CHARTED]]
    points = sorted(latest, key=lambda point: point[0], reverse=True)[:_CHARTED][::-1]
    if not points:
        return []
    since = points[0][0]
    if now:
        points.append((at, now))
    lines = [Line(label(name), [(when, Decimal(found[name])) for when, found in points]) for name in _LINES]
    symbols = {NoticeKind.HIGH_RISK.value: "▲", NoticeKind.MARGIN_CALL.value: "◆"}
    notices = Notice.objects.filter(account=account, kind__in=symbols, issued_at__gte=since).defer("body")
    liquidations = Liquidation.objects.filter(
        account=account, opened_at__gte=since, released_at__isnull=False
    )
    marks = [
        *(
            Mark(
                each.issued_at,
                symbols[each.kind],
                marked(each.get_kind_display(), each.shadow),
                url_of(each) or "",
            )
            for each in notices
        ),
        *(Mark(each.opened_at, "✕", _("Liquidation"), url_of(each) or "") for each in liquidations),
    ]
    return [line_chart(_("Equity against margin, at each close and each change of state"), lines, marks)]


def _latest(request: HttpRequest, account: Account) -> list[Section]:
    if not request.user.has_perm("decisions.view_decision"):
        return []
    decisions = Decision.objects.filter(account_id=account.pk).defer("inputs").order_by("-pk")[:_LATEST]
    return [
        timeline_section(decisions, _("Latest decisions"), buttons=[Button(_("Timeline"), "?tab=timeline")])
    ]


def timeline(request: HttpRequest, account: Account, at: datetime) -> list[Section]:
    decisions = Decision.objects.filter(account_id=account.pk).defer("inputs").order_by("-pk")
    before = request.GET.get("before", "")
    buttons = []
    if before.isascii() and before.isdigit() and len(before) <= 18:
        decisions = decisions.filter(pk__lt=int(before))
        buttons.append(Button(_("Newest"), "?tab=timeline"))
    shown = list(decisions[: _PAGE + 1])
    if shown[_PAGE:]:
        buttons.append(Button(_("Older"), f"?tab=timeline&before={shown[_PAGE - 1].pk}"))
    return [timeline_section(shown[:_PAGE], buttons=buttons)]
