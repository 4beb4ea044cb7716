from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from accounts.book.models import LedgerEntry
from accounts.book.panels.tables import verb_buttons
from accounts.listing import AccountRecordAdmin
from compliance.calls.models import MarginCall
from compliance.calls.queries import outstanding
from compliance.liquidation.cautions import caution_sections
from rules.decisions.display import timeline_of
from rules.foundation.display import status_column
from rules.foundation.pages import Button, Section


class OutstandingFilter(admin.SimpleListFilter):
    title, parameter_name = _("Still to deal with"), "outstanding"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        return [("yes", _("Awaiting payment or being liquidated"))]

    def queryset(self, request: HttpRequest, queryset: QuerySet[MarginCall]) -> QuerySet[MarginCall]:
        return outstanding(queryset) if self.value() else queryset


@admin.register(MarginCall)
class MarginCallAdmin(AccountRecordAdmin):
    list_display = ["account", "day", "amount", "paid", "deadline", "state"]
    list_filter = [OutstandingFilter, "status", "day"]
    facts = [
        *list_display,
        "first_deadline",
        "raised_at",
        "counted_until",
        "close",
        "notice",
        "liquidation",
        "closed_at",
    ]
    state = status_column({"open": "warn", "paid": "good", "equity": "good", "uncured": "bad"})

    def buttons(self, request: HttpRequest, call: Any = None) -> list[Button]:
        return [] if call is None else verb_buttons(request, call.account, LedgerEntry, "deposit")

    def sections(self, request: HttpRequest, call: MarginCall) -> list[Section]:
        return [*caution_sections(call.liquidation), timeline_of(call)]
