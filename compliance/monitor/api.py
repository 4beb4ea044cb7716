from django.urls import path
from django_filters import rest_framework as filters

from accounts.listing import AccountRecordFilter, AccountRecords, AccountRecordSerializer
from compliance.monitor.models import RiskState


class AccountAtRiskSerializer(AccountRecordSerializer):
    class Meta:
        model = RiskState
        fields = [
            "account",
            "outcome",
            "equity",
            "initial_margin",
            "maintenance_margin",
            "risk_indicator",
            "judged_at",
        ]


class AccountAtRiskFilter(AccountRecordFilter):
    outcome = filters.CharFilter()


class AccountsAtRisk(AccountRecords):
    """The accounts that the monitor last found to be anything but normal."""

    queryset = RiskState.objects.exclude(outcome=RiskState.Outcome.NORMAL).select_related("account")
    serializer_class = AccountAtRiskSerializer
    filterset_class = AccountAtRiskFilter


urlpatterns = [path("accounts-at-risk/", AccountsAtRisk.as_view({"get": "list"}), name="accounts-at-risk")]
