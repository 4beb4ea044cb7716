from rest_framework.routers import SimpleRouter

from accounts.listing import AccountRecords, AccountRecordSerializer
from compliance.day_trades.models import DayTradeWatch


class DayTradesSerializer(AccountRecordSerializer):
    class Meta:
        model = DayTradeWatch
        fields = ["id", "account", "day", "status", "reminded_at", "amount", "deadline", "closed_at"]


class DayTrades(AccountRecords):
    queryset = DayTradeWatch.objects.select_related("account")
    serializer_class = DayTradesSerializer


router = SimpleRouter()
router.register("day-trades", DayTrades)
urlpatterns = router.urls
