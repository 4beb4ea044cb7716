from typing import Any

from django.http import FileResponse
from django.urls import path
from django.utils import timezone
from django.utils.translation import gettext as _
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import routers, serializers, views
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.listing import AccountRecordFilter, AccountRecords, AccountRecordSerializer
from accounts.scope import AccountField
from compliance.oversight.evidence.dossier import EARLIEST
from compliance.oversight.evidence.downloads import unchanged_file
from compliance.oversight.evidence.models import Pack
from compliance.oversight.evidence.past import question_at
from compliance.oversight.evidence.services import make_pack
from rules.engine.risk import assess_risk
from rules.engine.text import to_wire
from rules.foundation.api.serializers import InputSerializer
from rules.foundation.api.views import VerbView


class EvidencePackSerializer(AccountRecordSerializer):
    class Meta:
        model = Pack
        exclude = ("file",)


class EvidenceRequestSerializer(InputSerializer):
    account = AccountField()
    first_day = serializers.DateField()
    last_day = serializers.DateField()
    purpose = serializers.CharField(max_length=200)


class PackViewSet(AccountRecords):
    """The evidence packs that have been made."""

    queryset = Pack.objects.select_related("account")
    serializer_class = EvidencePackSerializer
    filterset_class = AccountRecordFilter

    @extend_schema(responses={(200, "application/octet-stream"): OpenApiTypes.BINARY})
    @action(detail=True)
    def file(self, request: Request, pk: str) -> FileResponse:
        """The ZIP. Its SHA-256 is the pack's `digest`."""
        pack = self.get_object()
        return unchanged_file(pack.file, pack.digest, pack.file_name)


class MakePackView(VerbView):
    """Make an evidence pack for an account and a period of up to a year."""

    permission = "evidence.add_pack"
    serializer_class = EvidenceRequestSerializer
    answer_class = EvidencePackSerializer

    def perform(self, data: Any, **actor_and_time: Any) -> Pack:
        return make_pack(**data, **actor_and_time)


class PastMomentSerializer(serializers.Serializer):
    account = AccountField()
    at = serializers.DateTimeField()

    def validate_at(self, at: Any) -> Any:
        if at.date() < EARLIEST or at > timezone.now():
            raise serializers.ValidationError(_("Give a moment between 1998 and now."))
        return at


class PastStatementView(views.APIView):
    """An account's balances, positions and statement as they stood at a past moment."""

    permission = "evidence.view_pack"

    @extend_schema(parameters=[PastMomentSerializer], responses=OpenApiTypes.OBJECT)
    def get(self, request: Request) -> Response:
        asked = PastMomentSerializer(data=request.query_params, context={"request": request})
        asked.is_valid(raise_exception=True)
        q = question_at(asked.validated_data["account"], asked.validated_data["at"])
        verdict = assess_risk(q)
        positions = [
            {"contract": p.contract, "lots": p.lots, "price": to_wire(p.price), "day_trade": p.day_trade}
            for p in q.account.positions
        ]
        answer = {"at": q.at, "outcome": verdict.outcome, "balances": q.account.balances, **verdict.figures}
        return Response({**to_wire(answer), "positions": positions})


router = routers.SimpleRouter()
router.register("evidence-packs", PackViewSet)
urlpatterns = [
    path("evidence-packs/make/", MakePackView.as_view(), name="pack-make"),
    path("past-statements/", PastStatementView.as_view(), name="past-statement"),
    *router.urls,
]
