"""`Authorization: Bearer fk_...`, in one query, and each client's rate limit, in none."""

import threading
import time
from datetime import timedelta
from typing import Any

from django.contrib.auth.models import User
from django.utils import timezone
from django.utils.translation import gettext as _
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.request import Request
from rest_framework.throttling import BaseThrottle

from compliance.access.models import ApiClient, ApiToken
from compliance.access.scopes import permissions_of
from compliance.access.services.clients import digest_of
from rules.foundation import prepared

USE_NOTED_EVERY = timedelta(minutes=1)
_BY_DIGEST = f"""
    SELECT {prepared.columns_of(ApiToken, ApiClient, User)} FROM access_apitoken
    JOIN access_apiclient ON access_apiclient.id = client_id JOIN auth_user ON auth_user.id = user_id
    WHERE digest = %s"""


def _token(digest: str) -> ApiToken | None:
    for row in prepared.run(_BY_DIGEST, [digest]):
        token, client, user = prepared.records_in(row, ApiToken, ApiClient, User)
        token.client, client.user = client, user
        return token
    return None


class TokenAuthentication(BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[User, ApiToken] | None:
        scheme, _space, text = request.META.get("HTTP_AUTHORIZATION", "").partition(" ")
        if scheme.lower() not in ("bearer", "token"):
            return None
        now = timezone.now()
        token = _token(digest_of(text.strip()))
        if token is None or token.revoked_at or not token.client.user.is_active:
            raise AuthenticationFailed(_("The token is unknown or has been revoked."), "invalid_token")
        if token.expires_at and token.expires_at <= now:
            raise AuthenticationFailed(_("The token has expired."), "token_expired")
        if token.used_at is None or token.used_at < now - USE_NOTED_EVERY:
            ApiToken.objects.filter(pk=token.pk).update(used_at=now)
        user = token.client.user
        # Where ModelBackend keeps a user's permissions. Filling it makes the scopes bind in services too.
        vars(user)["_perm_cache"] = permissions_of(tuple(token.scopes))
        return user, token

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


class TokenScheme(OpenApiAuthenticationExtension):
    target_class = TokenAuthentication
    name = "token"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}


class Allowance:
    """A bucket that holds a minute's requests and refills evenly."""

    def __init__(self) -> None:
        self.spent = 0.0
        self.at = 0.0
        self.lock = threading.Lock()

    def take(self, per_minute: int, now: float) -> float:
        """Returns 0 when the request may go ahead, or else the seconds to wait."""
        per_second = per_minute / 60
        with self.lock:
            self.spent = max(0.0, min(self.spent, per_minute) - max(now - self.at, 0) * per_second)
            self.at = now
            if self.spent + 1 > per_minute:
                return (self.spent + 1 - per_minute) / per_second
            self.spent += 1
            return 0


class ClientRateLimit(BaseThrottle):
    """Counted in the memory of each web process."""

    allowances: dict[int, Allowance] = {}
    delay = 0.0

    def allow_request(self, request: Request, view: Any) -> bool:
        if isinstance(request.auth, ApiToken):
            client = request.auth.client
            allowance = self.allowances.setdefault(client.pk, Allowance())
            self.delay = allowance.take(client.requests_per_minute, time.monotonic())
        return not self.delay

    def wait(self) -> float:
        return self.delay
