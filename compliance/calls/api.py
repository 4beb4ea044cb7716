from rest_framework.routers import SimpleRouter

from accounts.listing import AccountRecords, AccountRecordSerializer
from compliance.calls.models import MarginCall


class MarginCallSerializer(AccountRecordSerializer):
    class Meta:
        model = MarginCall
        fields = [
            "id",
            "account",
            "day",
            "amount",
            "paid",
            "deadline",
            "status",
            "notice",
            "liquidation",
            "raised_at",
            "closed_at",
        ]


class MarginCalls(AccountRecords):
    queryset = MarginCall.objects.select_related("account")
    serializer_class = MarginCallSerializer


router = SimpleRouter()
router.register("margin-calls", MarginCalls)
urlpatterns = router.urls
