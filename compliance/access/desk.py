from datetime import datetime
from typing import Any

from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from compliance.access.lockout import lockouts
from compliance.access.models import Staff
from rules.foundation.display import url_of
from rules.foundation.roles import Role
from rules.foundation.workbench import Item, Link, Menu, Queue


def _link(title: Any, icon: str, model: str, order: int) -> Link:
    return Link(Menu.SETTINGS, title, icon, f"admin:access_{model}_changelist", f"access.view_{model}", order)


def _locked_out(request: HttpRequest, at: datetime) -> Any:
    return Staff.objects.filter(username__in=lockouts(at).values("username")).order_by("username")


LINKS = [
    _link(_("Users"), "group", "staff", 70),
    _link(_("API clients"), "key", "apiclient", 71),
    Link(Menu.SETTINGS, _("API reference"), "api", "api_reference", "access.view_apiclient", 72),
    _link(_("Access log"), "login", "accessevent", 73),
]
QUEUES = [
    Queue(
        "locked_out",
        _("Users who are locked out"),
        [Role.ADMINISTRATOR],
        "access.change_staff",
        _locked_out,
        lambda staff: Item(staff.username, staff.username, url_of(staff) or "", staff.get_full_name()),
        "admin:access_staff_changelist",
        order=90,
    )
]
