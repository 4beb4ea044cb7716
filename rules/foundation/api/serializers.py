"""Numbers go in as JSON numbers or strings and come out as strings. An unknown field is an error."""

from collections.abc import Mapping
from copy import copy, deepcopy
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _
from rest_framework import serializers

from rules.engine.text import plain
from rules.foundation import fields
from rules.foundation.mode import Shadowed

_HOLDERS = (
    *(serializers.BaseSerializer, serializers.ManyRelatedField),
    *(serializers.ListField, serializers.DictField),
)


class ExactField(serializers.DecimalField):
    def __init__(self, **kwargs: Any) -> None:
        kwargs.update(max_digits=fields.MAX_DIGITS, decimal_places=fields.DECIMAL_PLACES)
        super().__init__(**kwargs)

    def quantize(self, value: Decimal) -> Decimal:
        return Decimal(plain(value))

    def to_representation(self, value: Any) -> str:
        return plain(Decimal(value))


class InputSerializer(serializers.Serializer):
    def get_fields(self) -> dict[str, Any]:
        """REST framework makes each field anew for each request. Only one that holds others needs that."""
        return {
            name: deepcopy(field) if isinstance(field, _HOLDERS) else copy(field)
            for name, field in self._declared_fields.items()
        }

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, Mapping) and (unknown := [name for name in data if name not in self.fields]):
            raise serializers.ValidationError(
                {name: [_("Unknown field.")] for name in unknown}, "unknown_field"
            )
        return super().to_internal_value(data)


class ReasonInput(InputSerializer):
    reason = serializers.CharField(max_length=2000)


class RecordSerializer(serializers.ModelSerializer):
    serializer_field_mapping = {
        **serializers.ModelSerializer.serializer_field_mapping,
        fields.ExactField: ExactField,
    }

    def get_field_names(self, declared_fields: Any, info: Any) -> list[str]:
        names = list(super().get_field_names(declared_fields, info))
        is_shadowed = issubclass(self.Meta.model, Shadowed)
        return [*names, "shadow"] if is_shadowed and "shadow" not in names else names


class ErrorSerializer(serializers.Serializer):
    code = serializers.CharField(help_text="Stable, for programs.")
    message = serializers.CharField(help_text="For people, in the language of Accept-Language.")
    errors = serializers.DictField(help_text="Messages by the field at fault.")  # type: ignore[assignment]
