from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from accounts.listing import AccountRecordAdmin
from compliance.oversight.watchdog.models import Lapse


@admin.register(Lapse)
class LapseAdmin(AccountRecordAdmin):
    list_display = ("kind", "account", "day", "seen_at", "reported_at", "cleared_at")
    list_filter = ("kind",)

    def get_queryset(self, request: HttpRequest) -> QuerySet[Lapse]:
        return super().get_queryset(request).exclude(reported_at=None)
