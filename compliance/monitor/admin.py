from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from accounts.listing import AccountRecordAdmin
from compliance.monitor.display import state_badge
from compliance.monitor.models import AT_RISK, PriceWatch, RiskState
from compliance.monitor.staleness import change_price_watch
from rules.foundation.actors import acting
from rules.foundation.admin import verb
from rules.foundation.admin.single import SingleRowAdmin
from rules.foundation.display import show
from rules.foundation.forms import ReasonForm


@admin.register(RiskState)
class RiskStateAdmin(AccountRecordAdmin):
    list_display = [
        "holder",
        "state",
        "risk_indicator",
        "equity",
        "maintenance_margin",
        "initial_margin",
        "judged_at",
    ]
    list_display_links = None
    list_filter = ["outcome"]
    ordering = ["risk_indicator"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        return super().get_queryset(request).filter(AT_RISK)

    @admin.display(description=_("state"), ordering="outcome")
    def state(self, state: RiskState) -> str:
        return state_badge(state)

    @admin.display(description=_("account"), ordering="account__number")
    def holder(self, state: RiskState) -> str:
        return show(state.account)


class PriceWatchForm(ReasonForm):
    future_seconds = forms.IntegerField(
        label=_("Seconds without a future's price"), min_value=5, max_value=86400
    )
    option_seconds = forms.IntegerField(
        label=_("Seconds without an option's price"), min_value=5, max_value=86400
    )
    field_order = ["future_seconds", "option_seconds"]


@admin.register(PriceWatch)
class PriceWatchAdmin(SingleRowAdmin):
    facts = ["future_seconds", "option_seconds"]

    @verb(
        _("Change the limits"), "monitor.change_pricewatch", form=PriceWatchForm, on_list=True, primary=True
    )
    def set_limits(self, request: HttpRequest, _record: None, data: dict[str, Any]) -> None:
        change_price_watch(**data, **acting(request))

    def set_limits_initial(self, request: HttpRequest, _record: None) -> dict[str, Any]:
        return vars(PriceWatch.current())
