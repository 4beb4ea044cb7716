from typing import Any

from django.urls import path
from django.utils import timezone
from django_filters import rest_framework as filters
from rest_framework import routers, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.book import services
from accounts.book.api import base
from accounts.book.api.cash import BatchAnswer
from accounts.book.models import Fill, Movement
from accounts.book.repeats import fill_known_as
from accounts.book.services.unusual import held_positions
from accounts.listing import AccountRecordSerializer
from accounts.scope import ScopedView
from rules.alerts.services import raise_alert
from rules.engine.calendar import local_date
from rules.engine.errors import MissingData
from rules.engine.symbols import is_symbol
from rules.foundation.api.collections import CollectionView
from rules.foundation.api.serializers import ExactField, InputSerializer, ReasonInput
from rules.foundation.api.views import RecordViewSet, VerbView, without_savepoint
from rules.market.api.prices import HoldingAnswer, with_held
from rules.market.naming import ContractField, contract_named
from rules.market.services.board import UNKNOWN_ALERT

_FIELDS = [
    *("id", "account", "reference", "contract", "lots", "price", "day_trade", "order_reference"),
    *("fee", "tax", "currency", "filled_at", "day", "recorded_at", "actor", "opens"),
]


class FillSerializer(AccountRecordSerializer):
    class Meta:
        model = Fill
        fields = _FIELDS


class MovementSerializer(AccountRecordSerializer):
    class Meta:
        model = Movement
        fields = [*_FIELDS, "kind", "reverses", "note"]


class FillFilter(base.DayFilter):
    class Meta:
        model = Movement
        fields = ["reference", "order_reference", "contract"]


class PositionInput(InputSerializer):
    reference = base.reference_field("Unique within the account. A repeated one counts once.")
    contract = ContractField()
    lots = serializers.IntegerField(help_text="Negative sells.")
    price = ExactField()
    filled_at = serializers.DateTimeField(default=None, allow_null=True, help_text="Now, unless given.")
    day_trade = serializers.BooleanField(default=False)

    def to_internal_value(self, data: Any) -> Any:
        row = super().to_internal_value(data)
        if row["filled_at"] and is_symbol(data["contract"]):  # its decade is the trade's, not today's
            row["contract"] = contract_named(data["contract"], local_date(row["filled_at"])).name
        return row


class FillInput(base.AccountInput, PositionInput):
    opens = serializers.BooleanField(
        default=False, help_text="In an omnibus account it then offsets nothing."
    )
    order_reference = base.optional_reference("The order whose margin this releases.")
    fee = ExactField(default=None, allow_null=True, help_text="For all its lots. Null: by the schedule.")
    tax = ExactField(
        default=None, allow_null=True, help_text="For all its lots. Null: by the product's rate."
    )


def _entry(row: dict[str, Any], now: dict[str, Any], **more: Any) -> services.FillEntry:
    return services.FillEntry(**{**row, **more, "filled_at": row["filled_at"] or now["at"]})


class AlertingOfUnknown:
    """A trade in a product that the catalogue lacks cannot be booked, and an officer must hear of it."""

    def post(self, request: Request, **route: Any) -> Response:
        try:
            return super().post(request, **route)  # type: ignore[misc]
        except MissingData as missing:
            if missing.code == "unknown_product":
                key = UNKNOWN_ALERT + missing.params["product"]
                raise_alert(key, missing.template, at=timezone.now(), account_id=None, **missing.params)
            raise


class Fills(AlertingOfUnknown, ScopedView, CollectionView):
    """A fill has happened, so it is not checked against margin. It may come late, or out of order."""

    queryset = Fill.objects.select_related("account")
    record_class, serializer_class, answer_class = FillSerializer, FillInput, FillSerializer
    filterset_class = FillFilter
    verb_permission = "book.record_fills"
    is_frequent = True

    def perform(self, data: Any, **now: Any) -> Movement | None:
        account = data.pop("account")
        if new := without_savepoint(services.record_fills)([_entry(data, now, account_id=account.pk)], **now):
            new[0].account = account
            return new[0]
        self.status = 200
        return fill_known_as(account.pk, data["reference"])


class FillLine(FillInput):
    account = serializers.CharField(max_length=40)  # type: ignore[assignment]


class FillBatch(InputSerializer):
    fills = FillLine(many=True, allow_empty=False, max_length=base.LARGEST_BATCH)  # type: ignore[call-arg]


class RecordFills(AlertingOfUnknown, VerbView):
    """All are recorded, or none."""

    permission = "book.record_fills"
    serializer_class, answer_class = FillBatch, BatchAnswer

    def perform(self, data: Any, **now: Any) -> dict[str, int]:
        rows = base.with_account_ids(data["fills"], self.request.user)
        new = services.record_fills([_entry(row, now) for row in rows], **now)
        return {"recorded": len(new), "repeated": len(rows) - len(new)}


class ReverseFill(base.RecordVerb):
    """Takes a fill or an opening position out, with its fee and tax, and matches the other lots again."""

    queryset = Movement.objects.all()
    permission = "book.correct_book"
    serializer_class, answer_class = ReasonInput, MovementSerializer

    def perform(self, data: Any, **now: Any) -> Movement:
        return services.reverse_fill(self.record(), **data, **now)


class CorrectionInput(ReasonInput):
    price = ExactField(required=False)
    lots = serializers.IntegerField(required=False, help_text="Negative sells.")
    filled_at = serializers.DateTimeField(required=False)
    day_trade = serializers.BooleanField(required=False, allow_null=True)
    fee = ExactField(required=False)
    tax = ExactField(required=False)


class CorrectFill(base.RecordVerb):
    """Reverses a fill and books the right one in one step. What is not given stays as it is."""

    queryset = Movement.objects.all()
    permission = "book.correct_book"
    serializer_class, answer_class = CorrectionInput, FillSerializer

    def perform(self, data: Any, **now: Any) -> Movement:
        return services.correct_fill(self.record(), **data, **now)


class OpeningBalanceInput(InputSerializer):
    amount = ExactField()
    currency = base.currency_field()
    reference = base.reference_field("A repeated one counts once in each currency.", default="opening")


class OpeningInput(base.AccountInput):
    balances = OpeningBalanceInput(many=True, default=list)
    positions = PositionInput(many=True, default=list, max_length=base.LARGEST_BATCH)  # type: ignore[call-arg]


class OpeningAnswer(HoldingAnswer, BatchAnswer):
    pass


class RecordOpening(AlertingOfUnknown, VerbView):
    """What an account brings from another system. Its positions bring no premium, fee or tax."""

    permission = "book.record_opening"
    serializer_class, answer_class = OpeningInput, OpeningAnswer

    def perform(self, data: Any, **now: Any) -> dict[str, Any]:
        balances = [services.CashEntry(data["account"].pk, **row) for row in data["balances"]]
        positions = [_entry(row, now, account_id=data["account"].pk) for row in data["positions"]]
        entries, movements = services.record_opening(balances, positions, **now)
        recorded = len(entries) + len(movements)
        held = held_positions((each.account_id, each.reference) for each in positions)
        waiting = sum(len(figure.details["positions"]) for figure in held)
        repeated = max(len(balances) + len(positions) - recorded - waiting, 0)
        return with_held(self, {"recorded": recorded, "repeated": repeated}, held)


class MovementFilter(FillFilter):
    kind = filters.ChoiceFilter(choices=Movement.Kind.choices)


class Movements(ScopedView, RecordViewSet):
    """Whatever changed a position: fills, opening positions, expiries and reversals."""

    queryset = Movement.objects.select_related("account")
    serializer_class = MovementSerializer
    filterset_class = MovementFilter


router = routers.SimpleRouter()
router.register("position-movements", Movements)
urlpatterns = [
    path("fills/", Fills.as_view()),
    path("fills/batch/", RecordFills.as_view()),
    path("fills/<int:pk>/reverse/", ReverseFill.as_view()),
    path("fills/<int:pk>/correct/", CorrectFill.as_view()),
    path("opening-books/", RecordOpening.as_view()),
    *router.urls,
]
