from typing import Any

from django.urls import path
from rest_framework import generics, routers, serializers

from accounts.book.models.columns import LONGEST_REFERENCE
from accounts.scope import AccountField
from compliance.spreads import services
from compliance.spreads.models import CONDITIONS, FLAGS, Halt, SpreadOrder
from rules.engine.duties.spreads import orders as engine
from rules.engine.duties.spreads.pricing import Condition, PriceLimits, parse_legs
from rules.engine.errors import InvalidInput
from rules.engine.text import N_
from rules.foundation.api.serializers import ExactField, InputSerializer, RecordSerializer
from rules.foundation.api.views import RecordViewSet, VerbView


class PriceLimitsSerializer(InputSerializer):
    down = ExactField()
    up = ExactField()


class SpreadTicketSerializer(InputSerializer):
    account = AccountField()
    contract = serializers.CharField(max_length=60, help_text="Such as TX 202504/202505.")
    lots = serializers.IntegerField(help_text="Positive buys the far month and sells the near one.")
    price = ExactField(default=None, allow_null=True, help_text="Far less near. Null at market.")
    condition = serializers.ChoiceField(list(CONDITIONS), default=Condition.ROD.value)
    flag = serializers.ChoiceField(list(FLAGS), default=engine.Flag.AUTO.value)
    limits = serializers.DictField(child=PriceLimitsSerializer(), default=dict, help_text="By contract.")


class SpreadPlacementSerializer(SpreadTicketSerializer):
    reference = serializers.CharField(max_length=LONGEST_REFERENCE)


class SpreadOrderSerializer(RecordSerializer):
    account = AccountField(read_only=True)
    contract = serializers.CharField()

    class Meta:
        model = SpreadOrder
        fields = [
            *("id", "account", "reference", "contract", "lots", "price", "condition", "flag"),
            *("at", "accepted", "margin", "refusal_code", "decision"),
        ]


class HaltSerializer(RecordSerializer):
    class Meta:
        model = Halt
        fields = ["id", "product", "reason", "started_at", "ended_at"]


class HaltReportSerializer(InputSerializer):
    product = serializers.CharField(
        max_length=8, default="", allow_blank=True, help_text="Blank: every product."
    )
    reason = serializers.CharField(max_length=2000)


def _ticket(data: dict[str, Any]) -> dict[str, Any]:
    near, far = parse_legs(data["contract"])
    if not far:
        raise InvalidInput("invalid_spread", N_("Write a spread as TX 202504/202505."), field="contract")
    terms = data["lots"], data["price"], Condition(data["condition"]), engine.Flag(data["flag"])
    limits = {contract: PriceLimits(**each) for contract, each in data["limits"].items()}
    return {"account": data["account"], "order": engine.SpreadOrder(near, far, *terms), "limits": limits}


class PlaceSpread(VerbView):
    """The pre-trade check of a calendar-spread order. An accepted one holds its margin."""

    permission = "spreads.place_spreadorder"
    serializer_class = SpreadPlacementSerializer
    answer_class = SpreadOrderSerializer

    def perform(self, data: Any, **actor_and_time: Any) -> Any:
        return services.place_spread_order(reference=data["reference"], **_ticket(data), **actor_and_time)


class SpreadOrders(RecordViewSet):
    queryset = SpreadOrder.objects.select_related("account")
    serializer_class = SpreadOrderSerializer
    filterset_fields = ["reference", "accepted"]


class Halts(RecordViewSet):
    queryset = Halt.objects.all()
    serializer_class = HaltSerializer
    filterset_fields = ["product"]


class ReportHalt(VerbView):
    """Deletes the working spread orders, and refuses new ones until trading resumes."""

    permission = "spreads.record_halt"
    serializer_class = HaltReportSerializer
    answer_class = HaltSerializer

    def perform(self, data: Any, **actor_and_time: Any) -> Any:
        return services.halt_trading(data["product"].upper(), data["reason"], **actor_and_time)


class Resume(VerbView):
    permission = "spreads.record_halt"
    answer_class = HaltSerializer
    status = 200

    def perform(self, data: Any, **actor_and_time: Any) -> Any:
        return services.resume_trading(
            generics.get_object_or_404(Halt, pk=self.kwargs["pk"]), **actor_and_time
        )


router = routers.SimpleRouter()
router.register("spread-orders", SpreadOrders)
router.register("trading-halts", Halts)
urlpatterns = [
    path("spread-orders/place/", PlaceSpread.as_view()),
    path("trading-halts/report/", ReportHalt.as_view()),
    path("trading-halts/<int:pk>/resume/", Resume.as_view()),
    *router.urls,
]
