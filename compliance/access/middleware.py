"""Guards that every request passes."""

from collections.abc import Callable
from typing import Any
from urllib.parse import urlencode

from django.conf import settings
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect
from django.urls import ResolverMatch, reverse
from django.utils.translation import gettext as _
from django_otp import user_has_device

Handler = Callable[[HttpRequest], HttpResponse]

# The admin's scripts (Alpine) evaluate expressions and sit inline. No source but our own is allowed.
CONTENT_SECURITY_POLICY = (
    "default-src 'self'; script-src 'self' 'unsafe-inline' 'unsafe-eval'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data:; object-src 'none'; base-uri 'self'; form-action 'self'; frame-ancestors 'none'"
)
BEFORE_SECOND_FACTOR = {"sign_in_code", "authenticator", "set_language", "admin:logout", "admin:login"}


def is_api(request: HttpRequest) -> bool:
    return request.path_info.startswith("/api/")


def api_error(
    code: str, message: str, status: int, errors: dict[str, list[str]] | None = None
) -> JsonResponse:
    return JsonResponse({"code": code, "message": message, "errors": errors or {}}, status=status)


def security_headers(get_response: Handler) -> Handler:
    def add(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        response.headers.setdefault("Content-Security-Policy", CONTENT_SECURITY_POLICY)
        response.headers.setdefault("Cache-Control", "no-store")
        return response

    return add


def refuse_null_characters(get_response: Handler) -> Handler:
    """PostgreSQL cannot hold one, so any search or filter would fail on it."""

    def check(request: HttpRequest) -> HttpResponse:
        if "\x00" not in request.path and "%00" not in request.META.get("QUERY_STRING", ""):
            return get_response(request)
        message = _("The address holds a null character.")
        fields = [name for name, values in request.GET.lists() if "\x00" in "".join(values)]
        return api_error("null_character", message, 400, {name: [message] for name in fields})

    return check


def straight_to_frequent_routes(get_response: Handler) -> Handler:
    """An order system's POST has no cookie, so the middleware after this has nothing to do for it."""
    routes: dict[str, ResolverMatch] = {}

    def handle(request: HttpRequest) -> HttpResponse:
        if request.method != "POST" or "HTTP_COOKIE" in request.META:
            return get_response(request)
        if (match := routes.get(request.path_info)) is None:
            response, match = get_response(request), request.resolver_match
            if match and not match.kwargs and getattr(getattr(match.func, "cls", None), "is_frequent", False):
                routes[request.path_info] = match
            return response
        request.resolver_match = match
        response = match.func(request)
        return response.render() if hasattr(response, "render") else response

    return handle


class SecondFactorMiddleware:
    """A password alone opens nothing for one who has, or must have, an authenticator."""

    def __init__(self, get_response: Handler) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        return self.get_response(request)

    def process_view(self, request: Any, *args: Any) -> HttpResponse | None:
        if settings.SESSION_COOKIE_NAME not in request.COOKIES:
            return None
        user = request.user
        if not user.is_authenticated or user.is_verified():
            return None
        if request.resolver_match.view_name in BEFORE_SECOND_FACTOR:
            return None
        enrolled = user_has_device(user)
        if not enrolled and not settings.REQUIRE_TOTP:
            return None
        if is_api(request):
            return api_error("second_factor_required", _("Enter your authenticator's code first."), 403)
        page = reverse("sign_in_code" if enrolled else "authenticator")
        return redirect(f"{page}?{urlencode({'next': request.get_full_path()})}")
