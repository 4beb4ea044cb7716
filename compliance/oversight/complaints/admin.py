from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from accounts.listing import AccountRecordAdmin
from compliance.notices.display import state_badge
from compliance.oversight.complaints import forms, services
from compliance.oversight.complaints.models import Complaint
from compliance.oversight.complaints.services import HANDLE
from compliance.oversight.evidence.dossier import Dossier
from compliance.oversight.evidence.lookup import account_numbered
from compliance.oversight.evidence.report import summary
from rules.decisions.display import timeline_of
from rules.foundation.actors import acting
from rules.foundation.admin import verb
from rules.foundation.display import link, status_column
from rules.foundation.forms import ReasonForm
from rules.foundation.pages import Section, facts, paragraph, table


def _is_open(complaint: Complaint) -> bool:
    return complaint.is_open


def _evidence(complaint: Complaint) -> Section:
    rows: list[tuple[Any, ...]] = [
        (p, p.made_at, p.actor, p.digest[:16]) for p in complaint.packs.order_by("pk")
    ]
    rows += [
        (
            link(reverse("complaint_exhibit", args=[each.pk]), each.name),
            each.added_at,
            each.actor,
            each.digest[:16],
        )
        for each in complaint.exhibits.order_by("pk")
    ]
    return table(_("Evidence on file"), [_("document"), _("Time"), _("Who"), _("hash")], rows)


@admin.register(Complaint)
class ComplaintAdmin(AccountRecordAdmin):
    list_display = ("__str__", "account", "state", "received_on", "due_on", "assignee", "answered_at")
    list_filter = ("status",)
    list_select_related = ["account__trader", "assignee"]
    facts = (*list_display[1:], "route", "first_day", "last_day")
    state = status_column({"received": "bad", "assigned": "warn", "answered": "good"})

    def sections(self, request: HttpRequest, record: Complaint) -> list[Section]:
        sections = [paragraph(_("The complaint"), record.summary)]
        if request.user.has_perm("evidence.view_pack"):
            sections += summary(Dossier(record.account, record.first_day, record.last_day, timezone.now()))
            sections.append(_evidence(record))
        if record.notice:
            letter = [(_("letter of answer"), record.notice), (_("state"), state_badge(record.notice))]
            sections += [paragraph(_("The answer"), record.answer), facts("", letter)]
        return [*sections, timeline_of(record)]

    @verb(
        _("Record a complaint"),
        "complaints.add_complaint",
        form=forms.ComplaintForm,
        on_list=True,
        primary=True,
    )
    def receive(self, request: HttpRequest, record: None, data: dict[str, Any]) -> Complaint:
        account = account_numbered(data.pop("account"), request.user)
        return services.receive_complaint(account, **data, **acting(request))

    def receive_initial(self, request: HttpRequest, record: None) -> dict[str, Any]:
        return {"received_on": timezone.localdate(), **request.GET.dict()}

    @verb(_("Assign"), HANDLE, form=forms.AssignForm, when=_is_open)
    def assign(self, request: HttpRequest, complaint: Complaint, data: dict[str, Any]) -> None:
        services.assign_complaint(complaint, **data, **acting(request))

    def assign_initial(self, request: HttpRequest, complaint: Complaint) -> dict[str, Any]:
        return {"assignee": complaint.assignee_id or request.user.pk}

    @verb(_("Note a finding"), HANDLE, form=forms.FindingForm, when=_is_open)
    def note(self, request: HttpRequest, complaint: Complaint, data: dict[str, Any]) -> None:
        services.note_finding(complaint, **data, **acting(request))

    @verb(_("Attach an evidence pack"), HANDLE, explanation=_("It is made now, for the days in dispute."))
    def pack(self, request: HttpRequest, complaint: Complaint, data: dict[str, Any]) -> None:
        services.attach_pack(complaint, **acting(request))

    @verb(_("Attach a document"), HANDLE, form=forms.DocumentForm)
    def document(self, request: HttpRequest, complaint: Complaint, data: dict[str, Any]) -> None:
        services.attach_document(complaint, **data, **acting(request))

    @verb(
        _("Answer the trader"),
        HANDLE,
        form=forms.AnswerForm,
        when=lambda complaint: complaint.status == Complaint.Status.ASSIGNED,
        primary=True,
    )
    def reply(self, request: HttpRequest, complaint: Complaint, data: dict[str, Any]) -> None:
        services.answer_complaint(complaint, **data, **acting(request))

    @verb(_("Reopen"), HANDLE, form=ReasonForm, when=lambda complaint: not complaint.is_open)
    def reopen(self, request: HttpRequest, complaint: Complaint, data: dict[str, Any]) -> None:
        services.reopen_complaint(complaint, **data, **acting(request))
