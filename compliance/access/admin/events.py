from django.contrib import admin
from django.contrib.auth.models import User
from django.utils.translation import gettext_lazy as _

from compliance.access.models import AccessEvent
from rules.foundation.actors import SYSTEM
from rules.foundation.admin import RecordAdmin
from rules.foundation.pages import Section, table
from rules.foundation.roles import Role

RECENT_EVENTS = 50


def role_titles(names: list[str]) -> str:
    return ", ".join(str(role.label) for role in Role if role in names)


@admin.display(description=_("done by"))
def done_by(event: AccessEvent) -> str:
    return str(_("System")) if event.actor == SYSTEM.name else event.actor


@admin.display(description=_("details"))
def details(event: AccessEvent) -> str:
    return " · ".join(filter(None, [role_titles(event.roles), event.detail]))


def events_section(user: User) -> Section:
    events = AccessEvent.objects.filter(user=user).order_by("-pk")[:RECENT_EVENTS]
    rows = [(event.at, event.get_kind_display(), done_by(event), details(event)) for event in events]
    return table(_("Recent events"), [_("time"), _("event"), _("done by"), _("details")], rows)


@admin.register(AccessEvent)
class AccessEventAdmin(RecordAdmin):
    list_display = ("at", "user", "kind", "done_by", "details")
    list_filter = ("kind",)
    list_select_related = ("user",)
    search_fields = ("user__username", "actor")
    done_by = staticmethod(done_by)
    details = staticmethod(details)
