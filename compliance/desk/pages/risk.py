"""The risk overview."""

from datetime import datetime
from typing import Any

from django.db.models import OuterRef, Subquery
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html
from django.utils.translation import gettext as _

from accounts.scope import branches_of, is_limited, visible
from compliance.desk.causes import causes_section
from compliance.desk.models import LossReading
from compliance.desk.risk.losses import WORST, Losses, losses_to_show
from compliance.desk.risk.progress import WINDOW, Progress, thinned
from compliance.desk.risk.stuck import stuck_section
from compliance.desk.strip import strip
from compliance.liquidation.models import Liquidation
from compliance.monitor.charts import spread_chart
from compliance.monitor.display import state_badge
from compliance.monitor.models import AT_RISK, RiskState
from rules.engine.account import ZERO
from rules.engine.calendar import TAIPEI
from rules.foundation.charts import Line, line_chart
from rules.foundation.display import amount, figure, link, percent, show
from rules.foundation.pages import Button, Section, page, render_page, table

PRODUCTS_SHOWN = 6


@page("monitor.view_riskstate")
def risk_overview(request: HttpRequest) -> HttpResponse:
    at, user = timezone.now(), request.user
    progress = Progress(user, at)
    losses = losses_to_show(user, at, sum(progress.states.values()))
    sections = [
        stuck_section(request, at),
        *_losses_sections(losses),
        _worst_section(user, losses),
        *progress.chart(),
        # The readings and the spread are of the whole firm.
        *([] if is_limited(user) else _loss_chart(losses, at)),
        *([causes_section(request)] if user.has_perm("alerts.view_alert") else []),
        *([] if branches_of(user) else [spread_chart(request)]),
    ]
    context: dict[str, Any] = {
        "strip": strip(user, at),
        "tiles": progress.tiles(),
        "losses": losses,
        "loss_title": _dated(_("Likely loss"), losses),
        "parts": sections,
        "updated": show(at),
    }
    if request.headers.get("X-Refresh"):
        return render(request, "desk/risk.html", context)
    context |= {"live": "desk/risk.html", "seconds": 10}
    return render_page(request, _("Risk overview"), [], template="desk/live.html", **context)


def _dated(title: str, losses: Losses) -> str:
    if losses.as_of is None:
        return title
    return _("%(title)s (as of %(time)s)") % {
        "title": title,
        "time": f"{losses.as_of.astimezone(TAIPEI):%H:%M:%S}",
    }


def _losses_sections(losses: Losses) -> list[Section]:
    parts = {
        code: (losses.open.get(code, ZERO), losses.owed.get(code, ZERO))
        for code in {*losses.open, *losses.owed}
    }
    rows = [
        (code or _("Not traced to a product"), sum(both), *both)
        for code, both in sorted(parts.items(), key=lambda pair: (-sum(pair[1]), pair[0]))
    ]
    headers = [_("product"), _("Likely loss"), _("On open positions"), _("Owed on closed ones")]
    listed = table(
        "",
        headers,
        rows[:PRODUCTS_SHOWN],
        empty=_("No account that can be calculated is worth less than nothing."),
    )
    how = _(
        "In TWD: what traders would owe if closed at the latest prices, and unpaid deficits. An account's "
        "loss is shared among its products by what each has lost, or, once closed, by the lots liquidated."
    )
    body = format_html('{}<p class="fk-note fk-faint">{}</p>', listed.body, how)
    rest = rows[PRODUCTS_SHOWN:]
    title = _("Other products: %(loss)s") % {"loss": amount(sum(row[1] for row in rest))}
    return [
        Section(_dated(_("Likely loss, by product"), losses), body),
        *([table(title, headers, rest, folded=True)] if rest else []),
    ]


def _worst_section(user: Any, losses: Losses) -> Section:
    """The largest losses, and then the lowest risk indicators."""
    going = Liquidation.objects.filter(account_id=OuterRef("pk"), closed_at=None).order_by("-pk")
    states = visible(RiskState.objects.filter(AT_RISK), user)
    lowest = list(states.order_by("risk_indicator", "pk").values_list("pk", flat=True)[:WORST])
    ranked = list(dict.fromkeys([*losses.largest(), *lowest]))[:WORST]
    chosen = RiskState.objects.filter(pk__any=ranked).select_related("account__trader")
    chosen = chosen.annotate(
        **{name: Subquery(going.values(name)[:1]) for name in ("id", "status", "shadow")}
    )
    rows = [
        (
            each.account,
            losses.by_account.get(each.pk),
            state_badge(each),
            figure(percent(each.risk_indicator)),
            each.equity,
            _liquidation(each),
        )
        for each in sorted(chosen, key=lambda each: ranked.index(each.pk))
    ]
    headers = [
        _("account"),
        _dated(_("Likely loss"), losses),
        _("state"),
        _("risk indicator"),
        _("equity"),
        _("liquidation"),
    ]
    every = Button(_("See them all"), reverse("admin:monitor_riskstate_changelist"))
    return table(_("The worst accounts"), headers, rows, buttons=[every], empty=_("No account is at risk."))


def _liquidation(state: Any) -> str | None:
    if state.id is None:
        return None
    words = Liquidation(status=state.status, shadow=state.shadow).get_status_display()
    return link(reverse("admin:liquidation_liquidation_change", args=[state.id]), words)


def _loss_chart(losses: Losses, at: datetime) -> list[Section]:
    readings = LossReading.objects.filter(at__gte=at - WINDOW, at__lt=at).order_by("at")
    points = thinned(list(readings.values_list("at", "loss")))
    if not any(loss for _at, loss in points):
        return []
    return [
        line_chart(
            _("Likely loss, at each change in the last 24 hours"),
            [Line(_("Likely loss"), [*points, (losses.as_of or at, losses.total)])],
        )
    ]
