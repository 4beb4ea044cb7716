from typing import Any

from django.urls import path
from django_filters import rest_framework as filters
from rest_framework import serializers
from rest_framework.routers import SimpleRouter

from accounts.listing import AccountRecordFilter, AccountRecords, AccountRecordSerializer
from compliance.closing.models import AccountClose, DayClose
from compliance.closing.services import close_again
from rules.foundation.api.serializers import InputSerializer, RecordSerializer
from rules.foundation.api.views import RecordViewSet, VerbView


class DayCloseSerializer(RecordSerializer):
    class Meta:
        model = DayClose
        fields = ["id", "day", "status", "revision", "accounts", "waiting", "calls", "finished_at"]


class AccountCloseSerializer(AccountRecordSerializer):
    class Meta:
        model = AccountClose
        fields = [
            *("id", "account", "day", "revision", "equity", "initial_margin", "maintenance_margin"),
            *("additional_margin", "risk_indicator", "decision"),
        ]


class AccountCloseFilter(AccountRecordFilter):
    day = filters.DateFilter()


class RerunSerializer(InputSerializer):
    reason = serializers.CharField(max_length=2000)


class Closes(RecordViewSet):
    queryset = DayClose.objects.all()
    serializer_class = DayCloseSerializer
    filterset_fields = ["day"]


class AccountCloses(AccountRecords):
    queryset = AccountClose.objects.select_related("account")
    serializer_class = AccountCloseSerializer
    filterset_class = AccountCloseFilter


class RunAgain(VerbView):
    """Asks for the day to be closed again. It runs in the background."""

    permission = "closing.run_close"
    queryset = DayClose.objects.all()
    serializer_class = RerunSerializer
    answer_class = DayCloseSerializer
    status = 202

    def perform(self, data: Any, **acting: Any) -> DayClose:
        return close_again(self.get_object(), data["reason"], **acting)


router = SimpleRouter()
router.register("closes", Closes)
router.register("account-closes", AccountCloses)
urlpatterns = [path("closes/<int:pk>/run-again/", RunAgain.as_view(), name="close-again"), *router.urls]
