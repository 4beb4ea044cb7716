from typing import Any

from django.urls import path
from rest_framework import serializers
from rest_framework.routers import SimpleRouter

from accounts.listing import AccountRecords, AccountRecordSerializer
from compliance.deficits.models import Deficit
from compliance.deficits.services import report_default
from rules.foundation.api.serializers import InputSerializer
from rules.foundation.api.views import VerbView


class DeficitSerializer(AccountRecordSerializer):
    class Meta:
        model = Deficit
        fields = [
            "id",
            "account",
            "amount",
            "paid",
            "due",
            "status",
            "notice",
            "liquidation",
            "demanded_at",
            "closed_at",
        ]


class DefaultReportSerializer(InputSerializer):
    note = serializers.CharField(max_length=200, help_text="The report's reference.")


class Deficits(AccountRecords):
    queryset = Deficit.objects.select_related("account")
    serializer_class = DeficitSerializer


class ReportDefault(VerbView):
    """Records that the default has been reported, which bars the trader."""

    permission = "deficits.report_default"
    queryset = Deficit.objects.all()
    serializer_class = DefaultReportSerializer
    answer_class = DeficitSerializer
    status = 200

    def perform(self, data: Any, **acting: Any) -> Deficit:
        return report_default(self.get_object(), data["note"], **acting)


router = SimpleRouter()
router.register("deficits", Deficits)
urlpatterns = [
    path("deficits/<int:pk>/report/", ReportDefault.as_view(), name="report-default"),
    *router.urls,
]
