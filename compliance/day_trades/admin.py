from django.contrib import admin
from django.http import HttpRequest

from accounts.listing import AccountRecordAdmin
from compliance.day_trades.models import DayTradeWatch
from rules.decisions.display import timeline_of
from rules.foundation.display import status_column
from rules.foundation.pages import Section

TONES = {"top_up": "warn", "overdue": "bad", "kept": "good", "closed": "good"}


@admin.register(DayTradeWatch)
class DayTradeWatchAdmin(AccountRecordAdmin):
    list_display = ["account", "day", "state", "reminded_at", "amount", "deadline"]
    list_filter = ["status", "day"]
    facts = [*list_display, "notice", "closed_at"]
    state = status_column(TONES)

    def sections(self, request: HttpRequest, watch: DayTradeWatch) -> list[Section]:
        return [timeline_of(watch)]
