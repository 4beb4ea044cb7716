"""The reports as sections of a page."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

from django.utils.translation import gettext as _

from compliance.market_makers.models import DayReport, MonthReport
from rules.decisions.display import checks_section, outcome_badge, timeline_of
from rules.decisions.models import Decision
from rules.engine.duties.market_makers.obligations import LAPSES_LISTED, month_end
from rules.foundation.display import label, link, show_stored, unbroken, url_of
from rules.foundation.pages import Section, facts, table

_DAY_FIGURES = (
    "quoted_hours",
    "quotes_made",
    "too_brief",
    "too_wide",
    "too_small",
    "requests",
    "unanswered",
    "volume",
)
_MONTH_FIGURES = ("business_days", "days_traded", "volume", "rebate_share", "rebate", "rebate_form")


def figures(decision: Decision, names: Sequence[str]) -> list[Any]:
    return [show_stored(decision.figures[name], name) for name in names]


def day_sections(report: DayReport) -> list[Section]:
    decision = report.decision
    lapses = [
        (datetime.fromisoformat(lapse["at"]), lapse["contract"], label(lapse["lapse"]))
        for lapse in decision.figures["lapses"]
    ]
    title = (
        _("Lapses")
        if len(lapses) < LAPSES_LISTED
        else _("The first %(count)s lapses") % {"count": len(lapses)}
    )
    return [
        facts("", zip(map(label, _DAY_FIGURES), figures(decision, _DAY_FIGURES), strict=True)),
        checks_section(decision.checks, _("Obligations")),
        table(title, [_("Time"), _("Contract"), _("Lapse")], lapses, empty=_("No lapses.")),
        timeline_of(report),
    ]


def month_sections(report: MonthReport) -> list[Section]:
    decision = report.decision
    days = report.maker.days.filter(day__range=(report.month, month_end(report.month)))
    rows = {
        str(day.day): [
            unbroken(link(url_of(day), str(day.day))),
            outcome_badge(day.decision),
            *figures(day.decision, _DAY_FIGURES),
        ]
        for day in days.select_related("decision").defer("decision__inputs")
    }
    rows |= {
        day: [day, _("No log"), *[None] * len(_DAY_FIGURES)] for day in decision.figures["days_without_log"]
    }
    headers = [_("Date"), _("Outcome"), *map(label, _DAY_FIGURES)]
    totals = zip(map(label, _MONTH_FIGURES), figures(decision, _MONTH_FIGURES), strict=True)
    return [
        facts("", [*totals, (label("fee_per_lot"), show_stored(decision.inputs["scheme"]["fee_per_lot"]))]),
        checks_section(decision.checks, _("Obligations")),
        table(_("Day by day"), headers, [rows[day] for day in sorted(rows)]),
    ]


def months_section(reports: Iterable[MonthReport]) -> Section:
    rows = [
        [
            link(url_of(each), f"{each.month:%Y-%m}"),
            outcome_badge(each.decision),
            *figures(each.decision, _MONTH_FIGURES),
        ]
        for each in reports
    ]
    headers = [_("Month"), _("Outcome"), *map(label, _MONTH_FIGURES)]
    return table(_("Monthly reports"), headers, rows, empty=_("No log has been imported yet."))
