from datetime import date
from typing import Any

from django import forms
from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.urls import path, reverse
from django.utils import timezone
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from compliance.oversight.reports.catalogue import BY_KEY, REPORTS, Report
from compliance.oversight.reports.periods import Period
from rules.engine.errors import InvalidInput
from rules.foundation.display import link
from rules.foundation.exports import table_response
from rules.foundation.pages import Button, Section, form_section, page, render_page, table
from rules.foundation.wording import explain

PERMISSION = "reports.view_reports"
MOST_SHOWN = 200


class PeriodForm(forms.Form):
    period = forms.CharField(
        label=_("Day or month"), max_length=20, help_text="2025-04 · 114/04 · 2025-04-07"
    )

    def clean_period(self) -> Period:
        try:
            return Period.read(self.cleaned_data["period"])
        except InvalidInput as refusal:
            raise forms.ValidationError(explain(refusal)) from None


def _overview_url(period: Any) -> str:
    return f"{reverse('reports')}?period={period}"


def _by_day(period: Period, today: date) -> Section:
    counts = {report.title: report.by_day(period, today) for report in REPORTS if report.day}
    days = sorted({day for each in counts.values() for day in each})
    rows = [
        [link(_overview_url(day), str(day)), *(each.get(day, 0) for each in counts.values())] for day in days
    ]
    return table(_("Day by day"), [_("Date"), *counts], rows)


@page(PERMISSION)
def overview(request: HttpRequest) -> HttpResponse:
    today = timezone.localdate()
    form = PeriodForm({"period": request.GET.get("period", Period.month_of(today))})
    chooser = form_section(request, "", form, _("Show this period"), method="get")
    if not form.is_valid():
        return render_page(request, _("Reports"), [chooser])
    period = form.cleaned_data["period"]
    rows = [
        (link(reverse("report", args=[report.key, str(period)]), report.title), *report.totals(period, today))
        for report in REPORTS
    ]
    sections = [table(str(period), [_("Report"), _("Count"), _("Total amount")], rows)]
    buttons = [Button(f"← {period.shifted(-1)}", _overview_url(period.shifted(-1)))]
    if period.last_day < today:
        buttons.append(Button(f"{period.shifted(1)} →", _overview_url(period.shifted(1))))
    buttons += [Button(_("Today"), _overview_url(today)), Button(_("This month"), reverse("reports"))]
    by_day = [_by_day(period, today)] if period.is_month else []
    return render_page(request, _("Reports"), [*sections, *by_day, chooser], buttons)


def _named(key: str, period: str) -> tuple[Report, Period]:
    try:
        return BY_KEY[key], Period.read(period)
    except (KeyError, InvalidInput):
        raise Http404 from None


@page(PERMISSION)
def one_report(request: HttpRequest, key: str, period: str) -> HttpResponseBase:
    report, span = _named(key, period)
    records = report.records(span, timezone.localdate())
    if file_type := request.GET.get("as"):
        headers = [capfirst(header) for header in report.headers]
        return table_response(f"{key}-{span}", headers, map(report.row, records.iterator(2000)), file_type)
    total = records.count()
    shown = _("The first %(shown)s of %(total)s. An export has them all.") % {
        "shown": MOST_SHOWN,
        "total": total,
    }
    listed = table(shown if total > MOST_SHOWN else "", report.headers, map(report.row, records[:MOST_SHOWN]))
    buttons = [
        Button(_("Export CSV"), "?as=csv"),
        Button(_("Export Excel"), "?as=xlsx"),
        Button(_("All reports"), _overview_url(span)),
    ]
    return render_page(request, f"{report.title} {span}", [listed], buttons)


urlpatterns = [
    path("reports/", overview, name="reports"),
    path("reports/<slug:key>/<str:period>/", one_report, name="report"),
]
