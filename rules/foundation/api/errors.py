"""Every error is {"code", "message", "errors"}, the last by field."""

from typing import Any

from django.core.exceptions import ValidationError as ModelValidationError
from django.utils.translation import gettext as _
from rest_framework import exceptions, serializers
from rest_framework.response import Response
from rest_framework.views import exception_handler

from rules.engine.errors import InvalidInput, NotPermitted, Refusal
from rules.foundation.wording import explain


def answer_error(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, Refusal):
        status = 400 if isinstance(error, InvalidInput) else 403 if isinstance(error, NotPermitted) else 409
        message = explain(error)
        by_field = {error.field: [message]} if error.field else {}
        return Response({"code": error.code, "message": message, "errors": by_field}, status)
    if isinstance(error, ModelValidationError):
        error = exceptions.ValidationError(serializers.as_serializer_error(error))
    response = exception_handler(error, context)
    if response is None:
        return None
    if isinstance(error, exceptions.ValidationError):
        invalid = serializers.as_serializer_error(error)
        message = _("These fields are not valid: %(fields)s.") % {"fields": ", ".join(map(str, invalid))}
        response.data = {"code": "invalid", "message": message, "errors": invalid}
    else:
        detail = response.data["detail"]
        response.data = {"code": getattr(detail, "code", "error"), "message": detail, "errors": {}}
    return response
