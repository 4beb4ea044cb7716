"""Errors as a page in the reader's language or, under /api/, in the API's own form."""

from typing import Any

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.template.loader import render_to_string
from django.utils.translation import gettext as _

from compliance.access.middleware import api_error, is_api


def _answer(request: HttpRequest, status: int, code: str, title: str, text: str) -> HttpResponse:
    if is_api(request):
        return api_error(code, text, status)
    # Without the request's context: the database may be what failed.
    context = {"title": title, "text": text}
    return HttpResponse(render_to_string("access/error.html", context), status=status)


def bad_request(request: HttpRequest, exception: Any = None) -> HttpResponse:
    text = _("The request is too large, is malformed, or names a host that this server does not serve.")
    return _answer(request, 400, "bad_request", _("The request cannot be read"), text)


def forbidden(request: HttpRequest, exception: Any = None) -> HttpResponse:
    return _answer(request, 403, "not_permitted", _("Not allowed"), _("Your role does not allow this."))


def stale_form(request: HttpRequest, reason: str = "") -> HttpResponse:
    text = _("Nothing was changed. Go back, reload the page and try again.")
    return _answer(request, 403, "csrf_failed", _("The form has expired"), text)


def not_found(request: HttpRequest, exception: Any = None) -> HttpResponse:
    return _answer(request, 404, "not_found", _("Page not found"), _("There is nothing at this address."))


def server_error(request: HttpRequest) -> HttpResponse:
    text = _("The server could not finish the request. The cause is in its log.")
    return _answer(request, 500, "server_error", _("Something went wrong"), text)


def locked_out(request: HttpRequest, *args: Any) -> HttpResponse:
    text = _(
        "Too many failed sign-ins. Try again in %(minutes)s minutes, or ask an administrator to unlock you."
    )
    minutes = int(settings.AXES_COOLOFF_TIME.total_seconds() // 60)
    return _answer(request, 429, "locked_out", _("Locked out"), text % {"minutes": minutes})
