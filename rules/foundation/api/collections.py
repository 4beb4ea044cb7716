"""Routes beyond the two plain kinds: a list that can be posted to, and an answer worked out for a query."""

from typing import Any

from django.utils import timezone
from rest_framework import generics, mixins, serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.settings import api_settings

from rules.foundation.api.defaults import NewestFirst
from rules.foundation.api.serializers import InputSerializer
from rules.foundation.api.views import VerbView
from rules.foundation.typed import EARLIEST_YEAR, LATEST_YEAR


class DayField(serializers.DateField):
    def to_internal_value(self, value: Any) -> Any:
        day = super().to_internal_value(value)
        if not EARLIEST_YEAR <= day.year <= LATEST_YEAR:
            self.fail("invalid", format="YYYY-MM-DD")
        return day


class DayQuery(InputSerializer):
    day = DayField(default=timezone.localdate, help_text="Today in Taipei, unless given.")


class CollectionView(mixins.ListModelMixin, VerbView):
    """GET lists `queryset` through `record_class`. POST is a verb, and needs `verb_permission`."""

    record_class: Any
    verb_permission: str

    @property
    def _reads(self) -> bool:
        return self.request.method != "POST"

    @property
    def permission(self) -> str:  # type: ignore[override]
        meta = self.record_class.Meta.model._meta
        return f"{meta.app_label}.view_{meta.model_name}" if self._reads else self.verb_permission

    @property
    def pagination_class(self) -> Any:  # type: ignore[override]
        return NewestFirst if self._reads else None

    @property
    def filter_backends(self) -> Any:  # type: ignore[override]
        return api_settings.DEFAULT_FILTER_BACKENDS if self._reads else ()

    def get_serializer_class(self) -> Any:
        return self.record_class if self._reads else self.serializer_class

    def get(self, request: Request) -> Response:
        return self.list(request)


class QueryView(generics.GenericAPIView):
    pagination_class = None
    filter_backends = ()

    def query(self, serializer_class: Any = DayQuery) -> Any:
        serializer = serializer_class(
            data=self.request.query_params.dict(), context={"request": self.request}
        )
        serializer.is_valid(raise_exception=True)
        return serializer.validated_data
