from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from rules.engine.text import to_wire
from rules.foundation.api.collections import DayField, DayQuery
from rules.foundation.api.proposals import ApprovalSerializer, ProposalSerializer
from rules.foundation.api.serializers import InputSerializer, RecordSerializer
from rules.policy.board import Row
from rules.policy.models import Impact, ImpactLine, PolicyChange, Tier
from rules.policy.values import DEFINITIONS
from rules.rulebooks import RULEBOOKS

MOST_VALUES = 5000


@extend_schema_field({"oneOf": [{"type": "string"}, {"type": "number"}, {"type": "boolean"}]})
class ValueField(serializers.Field):
    """The service reads it, since its unit depends on the threshold."""

    def to_internal_value(self, data: Any) -> Any:
        return data

    def to_representation(self, value: Any) -> Any:
        return to_wire(value)


class ScopeInput(InputSerializer):
    tier = serializers.CharField(required=False, max_length=60, help_text="Its name.")
    account = serializers.CharField(required=False, max_length=40, help_text="Its number.")


class ThresholdQuery(DayQuery, ScopeInput):
    pass


class ThresholdInput(ScopeInput):
    key = serializers.ChoiceField(list(DEFINITIONS))
    value = ValueField(allow_null=True, help_text="A ratio is 0.3, a time 11:00. Null takes the value away.")


class ThresholdProposal(InputSerializer):
    applies_from = DayField()
    reason = serializers.CharField(max_length=2000)
    thresholds = serializers.ListField(child=ThresholdInput(), default=list, max_length=MOST_VALUES)
    rulebook = serializers.ChoiceField(RULEBOOKS, required=False, help_text="Adopts it from the same day.")


class ThresholdApproval(ApprovalSerializer):
    edition = serializers.IntegerField(required=False, help_text="Of the impact that the approver has read.")


class ThresholdSerializer(serializers.Serializer):
    key = serializers.CharField(source="floor.key")
    title = serializers.SerializerMethodField()
    unit = serializers.CharField(source="floor.unit")
    stricter = serializers.CharField(source="floor.stricter")
    floor = ValueField(source="floor.value", allow_null=True)
    citation = serializers.CharField(source="floor.citation")
    confirmed = serializers.BooleanField(source="floor.confirmed")
    value = ValueField(source="source.value", allow_null=True)
    level = serializers.CharField(help_text="regulation, firm, tier or account")
    change = serializers.IntegerField(source="change.pk", allow_null=True)
    proposed_by = serializers.CharField(source="change.proposed_by", allow_null=True)
    approved_by = serializers.CharField(source="change.decided_by", allow_null=True)

    def get_title(self, row: Row) -> str:
        return _(row.floor.title)


class PolicySerializer(serializers.Serializer):
    day = serializers.DateField()
    rulebook = serializers.CharField()
    version = serializers.CharField()
    thresholds = ThresholdSerializer(many=True)


class ImpactSerializer(RecordSerializer):
    class Meta:
        model = Impact
        exclude = ["change", "account_cursor", "decision_cursors"]


class PolicyChangeSerializer(ProposalSerializer):
    impact = ImpactSerializer(allow_null=True)

    class Meta:
        model = PolicyChange
        fields = [*ProposalSerializer.Meta.fields, "rulebook", "impact"]


class ImpactLineSerializer(RecordSerializer):
    class Meta:
        model = ImpactLine
        fields = ["id", "change", "account", "decision", "outcome_changes", "differences"]


class TierSerializer(RecordSerializer):
    class Meta:
        model = Tier
        fields = ["id", "name", "description"]
