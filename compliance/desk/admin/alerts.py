from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from compliance.desk.admin.numbers import ByAccountId
from rules.alerts.models import Alert
from rules.alerts.services import acknowledge_alert
from rules.foundation.actors import acting
from rules.foundation.admin import RecordAdmin, verb
from rules.foundation.display import badge

_STATES: dict[str, tuple[Any, str, dict[str, Any]]] = {
    "new": (_("New"), "bad", {"cleared_at": None, "acknowledged_at": None}),
    "acknowledged": (_("Acknowledged"), "warn", {"cleared_at": None, "acknowledged_at__isnull": False}),
    "cleared": (_("Cleared"), "good", {"cleared_at__isnull": False}),
}


class StateFilter(admin.SimpleListFilter):
    title = _("state")
    parameter_name = "state"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        return [(key, title) for key, (title, _tone, _filters) in _STATES.items()]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        chosen = _STATES.get(self.value() or "")
        return queryset.filter(**chosen[2]) if chosen else queryset


class NoteForm(forms.Form):
    note = forms.CharField(label=_("What you found or did"), widget=forms.Textarea, max_length=2000)


@admin.register(Alert)
class AlertAdmin(ByAccountId, RecordAdmin):
    list_display = ["message", "account", "state", "raised_at"]
    list_filter = [StateFilter]
    ordering = ["-pk"]
    facts = [*list_display, "acknowledged_by", "acknowledged_at", "note", "cleared_at"]

    @admin.display(description=_("alert"))
    def message(self, alert: Alert) -> str:
        return str(alert)

    @admin.display(description=_("state"))
    def state(self, alert: Alert) -> str:
        key = "cleared" if alert.cleared_at else "acknowledged" if alert.acknowledged_at else "new"
        return badge(*_STATES[key][:2])

    @verb(
        _("Acknowledge"),
        "alerts.acknowledge_alert",
        form=NoteForm,
        when=lambda alert: alert.acknowledged_at is None,
        primary=True,
        explanation=_(
            "This takes the alert off the home page. It stays open for as long as its cause lasts."
        ),
    )
    def acknowledge(self, request: HttpRequest, alert: Alert, data: dict[str, Any]) -> None:
        acknowledge_alert(alert, data["note"], **acting(request))
