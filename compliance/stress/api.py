from rest_framework import routers, serializers

from accounts.listing import AccountRecordFilter, AccountRecords, AccountRecordSerializer
from compliance.stress.models import StressResult, StressRun
from rules.foundation.api.serializers import RecordSerializer
from rules.foundation.api.views import RecordViewSet


class StressRunSerializer(RecordSerializer):
    class Meta:
        model = StressRun
        exclude = ["started_by", "last_account_id"]


class StressResultSerializer(AccountRecordSerializer):
    outcome = serializers.CharField(help_text=", ".join(StressResult.Outcome.values))
    cause = serializers.CharField(help_text="Why the account could not be valued.")

    class Meta:
        model = StressResult
        exclude = ["problem"]


class ResultFilter(AccountRecordFilter):
    class Meta:
        model = StressResult
        fields = ["run", "outcome", "warned"]


class StressRuns(RecordViewSet):
    queryset = StressRun.objects.all()
    serializer_class = StressRunSerializer
    filterset_fields = ["day", "scheduled"]


class StressResults(AccountRecords):
    queryset = StressResult.objects.select_related("account")
    serializer_class = StressResultSerializer
    filterset_class = ResultFilter


router = routers.SimpleRouter()
router.register("stress-tests", StressRuns)
router.register("stress-results", StressResults)

urlpatterns = router.urls
