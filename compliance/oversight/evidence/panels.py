"""Two tabs of the account page."""

from datetime import datetime, timedelta
from typing import Any
from urllib.parse import urlencode

from django import forms
from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext as _

from accounts.models import Account
from compliance.oversight.evidence.dossier import Dossier
from compliance.oversight.evidence.forms import MomentForm, PeriodForm
from compliance.oversight.evidence.models import Pack
from compliance.oversight.evidence.past import question_at
from compliance.oversight.evidence.report import fault_sections, summary
from compliance.oversight.evidence.sections import standing_sections
from rules.decisions.display import timeline_section
from rules.decisions.models import Decision
from rules.engine.calendar import local_date
from rules.engine.errors import Refusal
from rules.foundation.display import as_text
from rules.foundation.forms import add_refusal
from rules.foundation.pages import Button, Section, form_section, paragraph, table

USUAL_PERIOD = timedelta(days=7)


def _in_tab(form: forms.Form) -> Any:
    form.fields["tab"] = forms.CharField(widget=forms.HiddenInput, required=False)
    return form


def past_moment(request: HttpRequest, account: Account, at: datetime) -> list[Section]:
    asked = request.GET if "day" in request.GET else None
    form = _in_tab(MomentForm(asked, initial={"tab": "past", "day": local_date(at)}))
    found = []
    if form.is_valid():
        when = form.cleaned_data["moment"]
        q = question_at(account, when)
        before = Decision.objects.filter(account_id=account.pk, at__lte=when).defer("inputs").order_by("-pk")
        found = [
            *standing_sections(_("As it stood at %(time)s") % {"time": as_text(when)}, q),
            table(_("Balances"), [_("currency"), _("balance")], sorted(q.account.balances.items())),
            timeline_section(before[:10], _("The last decisions before it")),
        ]
    return [form_section(request, "", form, _("Show the account then"), method="get"), *found]


def evidence(request: HttpRequest, account: Account, at: datetime) -> list[Section]:
    latest = account.liquidations.order_by("pk").last()
    last_day = local_date((latest.closed_at or at) if latest else at)
    usual = {"tab": "evidence", "first_day": last_day - USUAL_PERIOD, "last_day": last_day}
    form, found = _in_tab(PeriodForm(request.GET if "first_day" in request.GET else usual)), []
    if form.is_valid():
        period = {name: form.cleaned_data[name] for name in PeriodForm.base_fields}
        try:
            dossier = Dossier(account, at=at, **period)
            found = [*fault_sections(dossier), _offer(account, period), *summary(dossier)]
        except Refusal as refusal:
            add_refusal(form, refusal)
    packs = Pack.objects.filter(account=account).order_by("-pk")[:50]
    rows = [(pack, pack.first_day, pack.last_day, pack.purpose, pack.made_at, pack.actor) for pack in packs]
    headers = [_("evidence pack"), _("first day"), _("last day"), _("purpose"), _("made"), _("who")]
    chooser = form_section(request, _("Period"), form, _("Show this period"), method="get")
    return [*found, chooser, table(_("Packs made so far"), headers, rows)]


def _offer(account: Account, period: dict[str, Any]) -> Section:
    make = f"{reverse('admin:evidence_pack_make')}?{urlencode({'account': account.number, **period})}"
    read = f"{reverse('evidence_report', args=[account.pk])}?{urlencode(period)}"
    return paragraph(
        _("Evidence from %(first_day)s to %(last_day)s") % period,
        _("The agreement, thresholds, prices, statements, notices, orders, fills and who acted."),
        buttons=[Button(_("Read or print"), read, primary=True), Button(_("Make a ZIP"), make)],
    )
