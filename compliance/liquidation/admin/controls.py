from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from compliance.liquidation.models import Controls
from compliance.liquidation.models.controls import usable_gateways
from compliance.liquidation.services import change_controls, pause_liquidation, resume_liquidation
from rules.foundation.actors import acting
from rules.foundation.admin import verb
from rules.foundation.admin.single import SingleRowAdmin
from rules.foundation.display import badge
from rules.foundation.forms import ReasonForm

_PAUSE = "liquidation.pause_liquidation"


class ControlsForm(ReasonForm):
    automatic = forms.BooleanField(
        label=_("Release orders automatically"),
        help_text=_("Otherwise a dealer releases each liquidation. Either way, its notice goes first."),
        required=False,
    )
    gateway = forms.ChoiceField(
        label=_("Gateway"), choices=lambda: [(g.value, g.label) for g in usable_gateways()]
    )
    resend_seconds = forms.IntegerField(
        label=_("Seconds before what is unfilled is sent again"), min_value=1, max_value=600
    )
    silence_seconds = forms.IntegerField(
        label=_("Seconds before a silent order is an alert"), min_value=5, max_value=3600
    )
    field_order = ["automatic", "gateway", "resend_seconds", "silence_seconds"]


@admin.register(Controls)
class ControlsAdmin(SingleRowAdmin):
    facts = ["state", "automatic", "in_use", "resend_seconds", "silence_seconds", "paused_at"]

    @admin.display(description=_("status"))
    def state(self, controls: Controls) -> str:
        return badge(_("Paused"), "bad") if controls.paused_at else badge(_("Running"), "good")

    @admin.display(description=_("gateway"))
    def in_use(self, controls: Controls) -> Any:
        return controls.gateway_in_use.label

    @verb(
        _("Pause liquidation"),
        _PAUSE,
        form=ReasonForm,
        on_list=True,
        when=lambda _record: Controls.current().paused_at is None,
        explanation=_(
            "Notices and plans go on, and orders already sent stay working. "
            "No further order goes out unless a dealer releases it."
        ),
    )
    def pause(self, request: HttpRequest, _record: None, data: dict[str, Any]) -> None:
        pause_liquidation(data["reason"], **acting(request))

    @verb(
        _("Resume liquidation"),
        _PAUSE,
        form=ReasonForm,
        on_list=True,
        primary=True,
        when=lambda _record: Controls.current().paused_at is not None,
    )
    def resume(self, request: HttpRequest, _record: None, data: dict[str, Any]) -> None:
        resume_liquidation(data["reason"], **acting(request))

    @verb(_("Change the controls"), "liquidation.change_controls", form=ControlsForm, on_list=True)
    def configure(self, request: HttpRequest, _record: None, data: dict[str, Any]) -> None:
        change_controls(data.pop("reason"), **data, **acting(request))

    def configure_initial(self, request: HttpRequest, _record: None) -> dict[str, Any]:
        controls = Controls.current()
        return {**vars(controls), "gateway": controls.gateway_in_use.value}
