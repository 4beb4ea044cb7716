"""The two kinds of route: one that reads records, and one that calls a service."""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

from rest_framework import generics, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from rules.foundation.actors import acting
from rules.foundation.api.idempotency import answer_once
from rules.foundation.scoping import in_scope, require_in_scope

Service = TypeVar("Service", bound=Callable[..., Any])


class RecordViewSet(viewsets.ReadOnlyModelViewSet):
    lookup_value_regex = r"[0-9]{1,18}"

    def filter_queryset(self, queryset: Any) -> Any:
        return super().filter_queryset(in_scope(queryset, self.request.user))

    @property
    def permission(self) -> str:
        assert self.queryset is not None
        meta = self.queryset.model._meta
        return f"{meta.app_label}.view_{meta.model_name}"


class VerbView(generics.GenericAPIView):
    """Validates with `serializer_class`, calls `perform` in a transaction, answers with `answer_class`."""

    permission: str
    answer_class: Any = None
    status = 201
    # Posted many times a second, about a few rows. Its `answer_class` is given no context.
    is_frequent = False
    pagination_class = None
    filter_backends = ()

    def filter_queryset(self, queryset: Any) -> Any:
        return super().filter_queryset(in_scope(queryset, self.request.user))

    def perform(self, data: Any, **actor_and_time: Any) -> Any:
        raise NotImplementedError

    def post(self, request: Request, **route: Any) -> Response:
        return answer_once(request, lambda: self._act(request), self.is_frequent)

    def _act(self, request: Request) -> Response:
        data = {}
        if self.serializer_class is not None:
            serializer = self.get_serializer(data=request.data)
            serializer.is_valid(raise_exception=True)
            data = serializer.validated_data
            require_in_scope(data if isinstance(data, dict) else {}, request.user)
        result = self.perform(data, **acting(request))
        if isinstance(result, Response):
            return result
        if self.is_frequent:
            result = _answerer(self.answer_class).to_representation(result)
        elif self.answer_class is not None:
            result = self.answer_class(result, context=self.get_serializer_context()).data
        return Response(result, self.status)


def without_savepoint(service: Service) -> Service:
    """An atomic service, for a `perform` that catches none of its errors: they undo the whole request."""
    return service.__wrapped__  # type: ignore[attr-defined]


@cache
def _answerer(answer_class: Any) -> Any:
    """Making a serializer's fields takes longer than using them."""
    return answer_class()
