from typing import Any

from django.urls import path
from django.utils.translation import gettext as _
from rest_framework import serializers

from accounts.book import services
from accounts.book.api import base
from accounts.book.api.checked import CheckedAnswer, Rejecting
from accounts.book.models import WorkingOrder
from accounts.listing import AccountRecordFilter, AccountRecordSerializer
from accounts.scope import ScopedView
from rules.engine.orders import Order
from rules.foundation.api.collections import CollectionView
from rules.foundation.api.serializers import ExactField
from rules.foundation.api.views import VerbView, without_savepoint
from rules.foundation.discovery import contributions
from rules.market.naming import ContractField


class OrderSerializer(AccountRecordSerializer):
    class Meta:
        model = WorkingOrder
        fields = [
            *("id", "account", "reference", "contract", "lots", "unfilled_lots", "price", "day_trade"),
            *("lot_margin", "status", "placed_at", "lapses_at", "ended_at", "reason", "decision"),
        ]


class OrderFilter(AccountRecordFilter):
    class Meta:
        model = WorkingOrder
        fields = ["reference", "contract", "status"]


class OrderCheckInput(base.AccountInput):
    contract = ContractField()
    lots = serializers.IntegerField(help_text="Negative sells.")
    price = ExactField(default=None, allow_null=True, help_text="Null: at market.")
    day_trade = serializers.BooleanField(default=False)
    condition = serializers.ChoiceField(
        ("ROD", "IOC", "FOK"), required=False, help_text="At market, not ROD."
    )


class OrderInput(OrderCheckInput):
    reference = base.reference_field("Unique within the account. Its fills and its cancellation name it.")


class OrderAnswer(CheckedAnswer):
    required_margin = ExactField(
        source="decision.figures.required_margin", default=None, allow_null=True, help_text="In TWD."
    )
    opening_lots = serializers.IntegerField(
        source="decision.figures.opening_lots", default=None, allow_null=True, help_text="The rest close."
    )
    reference = serializers.CharField(source="record.reference", default=None, allow_null=True)
    status = serializers.CharField(source="record.status", default=None, allow_null=True)
    lapses_at = serializers.DateTimeField(source="record.lapses_at", default=None, allow_null=True)


def _order(data: dict[str, Any]) -> Order:
    return Order(data["contract"], data["lots"], data["price"], data["day_trade"], data.get("condition", ""))


class SpreadsToo:
    """Hands a contract such as TX 202504/202505 to the app that checks spreads, if the firm has it on."""

    spread_verb: str

    def _act(self, request: Any) -> Any:
        contract = request.data.get("contract") if isinstance(request.data, dict) else None
        if isinstance(contract, str) and "/" in contract:
            for _app, views in contributions("api", "SPREAD_VIEWS"):
                return views[self.spread_verb](request=request, format_kwarg=None)._act(request)
        return super()._act(request)  # type: ignore[misc]


class Orders(SpreadsToo, Rejecting, ScopedView, CollectionView):
    """The pre-trade check. An accepted order holds its margin until it ends; a rejection is a 409."""

    queryset = WorkingOrder.objects.select_related("account")
    record_class, serializer_class, answer_class = OrderSerializer, OrderInput, OrderAnswer
    filterset_class = OrderFilter
    verb_permission = "book.place_orders"
    spread_verb = "place"
    is_frequent = True

    def perform(self, data: Any, **now: Any) -> services.Checked:
        return without_savepoint(services.place_order)(
            data["account"], data["reference"], _order(data), **now
        )


class CheckOrder(SpreadsToo, VerbView):
    """Would this order be accepted? It is recorded, holds nothing, and answers 200 either way."""

    permission = "book.place_orders"
    serializer_class, answer_class = OrderCheckInput, OrderAnswer
    spread_verb = "check"
    status = 200
    is_frequent = True

    def perform(self, data: Any, **now: Any) -> services.Checked:
        return services.check_order(data["account"], _order(data), **now)


class AmendmentInput(base.AccountInput):
    reference = base.reference_field("The order's.")
    lots = serializers.IntegerField(
        required=False, help_text="The new total, filled lots included. Negative sells."
    )
    price = ExactField(required=False, allow_null=True, help_text="Null: at market. Left out, it stays.")
    condition = serializers.ChoiceField(
        ("ROD", "IOC", "FOK"), required=False, help_text="At market, not ROD."
    )

    def validate(self, attrs: Any) -> Any:
        if not {"lots", "price"} & attrs.keys():
            raise serializers.ValidationError({"lots": _("Give the new lots, the new price, or both.")})
        return super().validate(attrs)


class AmendOrder(Rejecting, VerbView):
    """Ask before amending at the exchange. A rejection is a 409, and leaves the order as it was."""

    permission = "book.place_orders"
    serializer_class, answer_class = AmendmentInput, OrderAnswer
    status = 200
    is_frequent = True

    def perform(self, data: Any, **now: Any) -> services.Checked:
        return services.amend_order(**data, **now)


class CancellationInput(base.AccountInput):
    reference = base.reference_field("The order's.")
    reason = serializers.CharField(max_length=2000, default="", allow_blank=True)


class CancellationAnswer(serializers.Serializer):
    orders = OrderSerializer(many=True, help_text="Each leg as it now stands.")


class CancelOrder(VerbView):
    """Send it once the exchange has confirmed. An order that has ended already is left as it is."""

    permission = "book.place_orders"
    serializer_class, answer_class = CancellationInput, CancellationAnswer
    status = 200
    is_frequent = True

    def perform(self, data: Any, **now: Any) -> dict[str, Any]:
        return {"orders": services.cancel_order(**data, **now)}


urlpatterns = [
    path("orders/", Orders.as_view()),
    path("orders/check/", CheckOrder.as_view()),
    path("orders/amend/", AmendOrder.as_view()),
    path("orders/cancel/", CancelOrder.as_view()),
]
