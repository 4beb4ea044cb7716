from datetime import datetime, time
from urllib.parse import urlencode

from django.db.models import QuerySet
from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from accounts.models import Account
from compliance.oversight.complaints.models import Complaint
from rules.engine.calendar import moment
from rules.foundation.display import badge, url_of
from rules.foundation.pages import Button, Section, paragraph, table
from rules.foundation.roles import Role
from rules.foundation.workbench import Item, Link, Menu, Panel, Queue

VIEW, LIST = "complaints.view_complaint", "admin:complaints_complaint_changelist"


def _unanswered(request: HttpRequest, at: datetime) -> QuerySet[Complaint]:
    return (
        Complaint.objects.filter(answered_at=None)
        .select_related("account__trader", "assignee")
        .order_by("due_on")
    )


def _item(complaint: Complaint) -> Item:
    detail = f"{complaint.get_status_display()} {complaint.assignee or ''}"
    title = f"{complaint.account} · {complaint.reference}"
    return Item(str(complaint.pk), title, url_of(complaint) or "", detail, moment(complaint.due_on, time.max))


def _panel(request: HttpRequest, account: Account, at: datetime) -> list[Section]:
    complaints = list(account.complaints.order_by("-pk"))
    url = f"{reverse('admin:complaints_complaint_receive')}?{urlencode({'account': account.number})}"
    buttons = (
        [Button(_("Record a complaint"), url)] if request.user.has_perm("complaints.add_complaint") else []
    )
    rows = [(each, each.get_status_display(), each.received_on, each.due_on) for each in complaints]
    headers = [_("complaint"), _("status"), _("received on"), _("to be answered by")]
    held = paragraph("", badge(_("In dispute: keep every record and backup of this account."), "warn"))
    listed = table(_("Complaints"), headers, rows, buttons=buttons)
    return [held, listed] if any(each.is_open for each in complaints) else [listed]


LINKS = [Link(Menu.OVERSIGHT, _("Complaints"), "feedback", LIST, VIEW, 40)]
QUEUES = [
    Queue(
        "complaints", _("Complaints to answer"), (Role.COMPLIANCE,), VIEW, _unanswered, _item, LIST, order=65
    )
]
PANELS = [Panel("complaints", _("Complaints"), VIEW, _panel, order=90)]
TERMS = {"investigator": _("Investigator"), "document": _("Document")}
