from datetime import datetime
from typing import Any

from django import forms
from django_filters import fields, filters

from rules.engine.calendar import TAIPEI


class _MomentField(fields.IsoDateTimeField):
    def to_python(self, value: Any) -> datetime | None:
        """In Taipei's time, since PostgreSQL refuses some offsets that ISO 8601 allows."""
        moment: datetime | None = super().to_python(value)
        try:
            return moment and moment.astimezone(TAIPEI)
        except OverflowError:
            raise forms.ValidationError(self.error_messages["invalid"], "invalid") from None


class MomentFilter(filters.IsoDateTimeFilter):
    field_class = _MomentField
