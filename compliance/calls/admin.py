from django.contrib import admin
from django.http import HttpRequest

from accounts.listing import AccountRecordAdmin
from compliance.calls.models import MarginCall
from rules.decisions.display import timeline_of
from rules.foundation.display import status_column
from rules.foundation.pages import Section


@admin.register(MarginCall)
class MarginCallAdmin(AccountRecordAdmin):
    list_display = ["account", "day", "amount", "paid", "deadline", "state"]
    list_filter = ["status", "day"]
    facts = [*list_display, "raised_at", "counted_until", "close", "notice", "liquidation", "closed_at"]
    state = status_column({"open": "warn", "paid": "good", "equity": "good", "uncured": "bad"})

    def sections(self, request: HttpRequest, call: MarginCall) -> list[Section]:
        return [timeline_of(call)]
