"""Describes verbs, idempotency keys and errors in the OpenAPI document."""

from typing import Any

from drf_spectacular.openapi import AutoSchema
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter

from rules.foundation.api.idempotency import HEADER
from rules.foundation.api.serializers import ErrorSerializer
from rules.foundation.api.views import VerbView


class Schema(AutoSchema):
    @property
    def _verb(self) -> VerbView | None:
        return self.view if isinstance(self.view, VerbView) and self.method == "POST" else None

    def get_override_parameters(self) -> list[Any]:
        if not self._verb:
            return []
        description = "Repeating a request under its key gives the first answer and does nothing."
        return [OpenApiParameter(HEADER, str, OpenApiParameter.HEADER, description=description)]

    def get_request_serializer(self) -> Any:
        if self._verb and self._verb.serializer_class is None:
            return None
        return super().get_request_serializer()

    def get_response_serializers(self) -> Any:
        if self._verb:
            return {self._verb.status: self._verb.answer_class or OpenApiTypes.OBJECT}
        return super().get_response_serializers()

    def _get_response_bodies(self, direction: Any = "response") -> Any:
        error = self._get_response_for_code(ErrorSerializer, "4XX")
        return {**super()._get_response_bodies(direction), "4XX": error}
