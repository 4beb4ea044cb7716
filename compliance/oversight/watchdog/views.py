from typing import Any

from django.db import models
from django.http import HttpRequest, HttpResponse
from django.urls import path, reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from compliance.oversight.watchdog.findings import Finding, findings
from compliance.oversight.watchdog.models import Lapse, Patrol
from rules.foundation.display import badge
from rules.foundation.pages import Button, Section, facts, page, paragraph, render_page, table

MOST_SHOWN = 50


def _what(record: Any) -> Any:
    if isinstance(record, Lapse):
        return record.day or record.get_kind_display()
    return record if isinstance(record, models.Model) else record.title


def _section(finding: Finding) -> Section:
    records = finding.records
    if not isinstance(records, models.QuerySet) and not records:
        return paragraph(finding.title, _("Look for a long task on the background worker."))
    if isinstance(records, models.QuerySet) and hasattr(records.model, "account"):
        records = records.select_related("account__trader")
    rows = [(_what(r), getattr(r, "account", None), finding.since(r)) for r in records[:MOST_SHOWN]]
    return table(f"{finding.title} ({finding.count:,})", [_("matter"), _("account"), _("Since")], rows)


@page("watchdog.view_lapse")
def watchdog(request: HttpRequest) -> HttpResponse:
    found, state = findings(timezone.now()), Patrol.objects.first() or Patrol()
    summary = [
        (_("state"), badge(_("Needs attention"), "bad") if found else badge(_("Nothing is overdue"), "good")),
        (_("Last patrol"), state.ran_at),
        (_("Every account last judged by"), state.round_finished_at),
    ]
    past = Button(_("Past findings"), reverse("admin:watchdog_lapse_changelist"))
    return render_page(request, _("Watchdog"), [facts("", summary), *map(_section, found)], [past])


urlpatterns = [path("watchdog/", watchdog, name="watchdog")]
