from collections.abc import Mapping, Sequence
from typing import Any

from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from rules.engine.errors import InvalidInput
from rules.engine.text import N_
from rules.foundation.api.collections import CollectionView, QueryView
from rules.foundation.api.proposals import RecordVerbView, RejectionSerializer
from rules.foundation.api.views import RecordViewSet
from rules.policy import serializers, services
from rules.policy.board import threshold_rows
from rules.policy.directory import Holder, accounts
from rules.policy.models import ImpactLine, PolicyChange, Tier
from rules.policy.queries import load_policy

_CHANGES = PolicyChange.objects.select_related("proposed_by", "decided_by", "impact")


def _scopes(entries: Sequence[Mapping[str, Any]]) -> list[tuple[int | None, Holder | None]]:
    tiers = dict(Tier.objects.values_list("name", "pk"))
    holders = accounts().by_number({entry["account"] for entry in entries if "account" in entry})
    for entry in entries:
        if "tier" in entry and entry["tier"] not in tiers:
            raise InvalidInput(
                "unknown_tier", N_("There is no tier “%(name)s”."), field="tier", name=entry["tier"]
            )
        if "account" in entry and entry["account"] not in holders:
            template = N_("There is no account “%(number)s”.")
            raise InvalidInput("unknown_account", template, field="account", number=entry["account"])
    return [(tiers.get(entry.get("tier", "")), holders.get(entry.get("account", ""))) for entry in entries]


class Thresholds(QueryView):
    """Each threshold's floor and the value in force on a day, for the firm, a tier or an account."""

    permission = "policy.view_policychange"

    @extend_schema(parameters=[serializers.ThresholdQuery], responses=serializers.PolicySerializer)
    def get(self, request: Request) -> Response:
        query = self.query(serializers.ThresholdQuery)
        [(tier_id, holder)] = _scopes([query])
        policy = load_policy(query["day"])
        rows = threshold_rows(policy, *(holder.under if holder else (False, tier_id, None)))
        return Response(serializers.PolicySerializer({**vars(policy), "thresholds": rows}).data)


class Changes(CollectionView):
    """Changes of thresholds. A new one awaits a second officer; a looser value is refused."""

    queryset = _CHANGES
    filterset_fields = ["status"]
    record_class = answer_class = serializers.PolicyChangeSerializer
    serializer_class = serializers.ThresholdProposal
    verb_permission = "policy.propose_thresholds"

    def perform(self, data: Any, **now: Any) -> PolicyChange:
        settings = [
            services.Setting(entry["key"], entry["value"], tier_id, holder.id if holder else None)
            for entry, (tier_id, holder) in zip(data["thresholds"], _scopes(data["thresholds"]), strict=True)
        ]
        return services.propose_thresholds(
            settings, data["applies_from"], data["reason"], rulebook=data.get("rulebook", ""), **now
        )


class Change(RecordViewSet):
    queryset = _CHANGES
    serializer_class = serializers.PolicyChangeSerializer


class Approve(RecordVerbView):
    """By an officer other than the proposer, once the impact is complete."""

    permission = "policy.approve_thresholds"
    serializer_class = serializers.ThresholdApproval
    answer_class = serializers.PolicyChangeSerializer

    def perform(self, data: Any, **now: Any) -> PolicyChange:
        return services.approve_thresholds(self.record(), **data, **now)


class Reject(RecordVerbView):
    """From the proposer, a withdrawal."""

    permission = "policy.propose_thresholds"
    serializer_class = RejectionSerializer
    answer_class = serializers.PolicyChangeSerializer

    def perform(self, data: Any, **now: Any) -> PolicyChange:
        return services.reject_thresholds(self.record(), data["reason"], **now)


class Effects(RecordViewSet):
    """The accounts and the past decisions that would come out differently under a change."""

    queryset = ImpactLine.objects.all()
    serializer_class = serializers.ImpactLineSerializer
    filterset_fields = ["outcome_changes", "account"]

    def get_queryset(self) -> Any:
        return super().get_queryset().filter(change_id=self.kwargs.get("pk", 0))


class Tiers(RecordViewSet):
    queryset = Tier.objects.all()
    serializer_class = serializers.TierSerializer


urlpatterns = [
    path("thresholds/", Thresholds.as_view()),
    path("threshold-changes/", Changes.as_view()),
    path("threshold-changes/<int:pk>/", Change.as_view({"get": "retrieve"})),
    path("threshold-changes/<int:pk>/impact/", Effects.as_view({"get": "list"})),
    path("threshold-changes/<int:pk>/approve/", Approve.as_view()),
    path("threshold-changes/<int:pk>/reject/", Reject.as_view()),
    path("tiers/", Tiers.as_view({"get": "list"})),
]
