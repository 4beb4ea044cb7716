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
    def _is_verb(self) -> bool:
        return isinstance(self.view, VerbView) and self.method == "POST"

    def get_override_parameters(self) -> list[Any]:
        if not self._is_verb:
            return []
        description = "Repeating a request under its key gives the first answer and does nothing."
        return [OpenApiParameter(HEADER, str, OpenApiParameter.HEADER, description=description)]

    def get_request_serializer(self) -> Any:
        if self._is_verb and self.view.serializer_class is None:
            return None
        return super().get_request_serializer()

    def get_response_serializers(self) -> Any:
        if self._is_verb:
            return {self.view.status: self.view.answer_class or OpenApiTypes.OBJECT}
        return super().get_response_serializers()

    def _get_response_bodies(self, direction: Any = "response") -> Any:
        error = self._get_response_for_code(ErrorSerializer, "4XX")
        return {**super()._get_response_bodies(direction), "4XX": error}
