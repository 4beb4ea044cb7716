from django.urls import path
from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import routers, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.book.api import base
from accounts.book.checks import check_happened
from accounts.book.models import Lot
from accounts.book.queries import load_question_as_of, load_questions
from accounts.listing import AccountRecordFilter, AccountRecordSerializer
from accounts.scope import ScopedView
from rules.engine.holdings import net_lots
from rules.foundation.api.collections import QueryView
from rules.foundation.api.serializers import ExactField
from rules.foundation.api.views import RecordViewSet


class LotSerializer(AccountRecordSerializer):
    class Meta:
        model = Lot
        fields = ["id", "account", "contract", "lots", "price", "day_trade", "opened_at", "day"]


class LotFilter(AccountRecordFilter):
    class Meta:
        model = Lot
        fields = ["contract", "day_trade"]


class Positions(ScopedView, RecordViewSet):
    """What is still open of each fill. The id is the fill's."""

    queryset = Lot.objects.select_related("account")
    serializer_class = LotSerializer
    filterset_class = LotFilter


class BookQuery(base.AccountInput):
    at = serializers.DateTimeField(required=False, help_text="A past moment. Now, unless given.")


class HeldLots(serializers.Serializer):
    contract = serializers.CharField()
    lots = serializers.IntegerField()
    price = ExactField()
    new = serializers.BooleanField(help_text="Opened since the last settlement.")
    day_trade = serializers.BooleanField()
    opened_at = serializers.DateTimeField()


class HeldCombination(serializers.Serializer):
    first = serializers.CharField()
    second = serializers.CharField()
    lots = serializers.IntegerField()


class AccountBook(serializers.Serializer):
    account = serializers.CharField()
    at = serializers.DateTimeField()
    balances = serializers.DictField(source="state.balances", child=ExactField(), help_text="By currency.")
    net_lots = serializers.DictField(child=serializers.IntegerField(), help_text="By contract.")
    positions = HeldLots(source="state.positions", many=True)
    combinations = HeldCombination(source="state.combinations", many=True)
    pledged = ExactField(source="state.pledged", help_text="After the haircut, before the cap.")
    order_margin = ExactField(source="state.order_margin")
    additional_margin = ExactField(source="state.additional_margin")
    gold_prepayment = ExactField(source="state.gold_prepayment")
    surcharges = serializers.DictField(source="state.surcharges", child=ExactField(), help_text="* is all.")


class Book(QueryView):
    """One account's cash, lots and holds, now or at any past moment. It needs no prices."""

    permission = "book.view_lot"

    @extend_schema(parameters=[BookQuery], responses=AccountBook)
    def get(self, request: Request) -> Response:
        asked, now = self.query(BookQuery), timezone.now()
        account = asked["account"]
        if "at" in asked:
            check_happened(asked["at"], now, "at")
            q = load_question_as_of(account.pk, asked["at"])
        else:
            q = load_questions([account.pk], now)[account.pk]
        book = {"account": account.number, "at": q.at, "state": q.account}
        return Response(AccountBook({**book, "net_lots": net_lots(q.account.positions)}).data)


router = routers.SimpleRouter()
router.register("positions", Positions)
urlpatterns = [path("book/", Book.as_view()), *router.urls]
