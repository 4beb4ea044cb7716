"""`Authorization: Bearer fk_...`, in one query, and each client's rate limit, in none."""

import fcntl
import mmap
import struct
import tempfile
import threading
import time
from dataclasses import dataclass
from datetime import timedelta
from typing import IO, Any

from django.contrib.auth.models import User
from django.utils import timezone
from django.utils.translation import gettext as _
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.request import Request
from rest_framework.throttling import BaseThrottle

from accounts.scope import LIMITS, note_limits
from compliance.access.models import ApiClient, ApiToken
from compliance.access.scopes import permissions_of
from compliance.access.services.clients import digest_of
from rules.foundation import prepared

USE_NOTED_EVERY = timedelta(minutes=1)
_BY_DIGEST = f"""
    SELECT {prepared.columns_of(ApiToken, ApiClient, User)}, {LIMITS} FROM access_apitoken
    JOIN access_apiclient ON access_apiclient.id = client_id JOIN auth_user ON auth_user.id = user_id
    WHERE digest = %s"""


def _token(digest: str) -> ApiToken | None:
    for row in prepared.run(_BY_DIGEST, [digest]):
        token, client, user = prepared.records_in(row, ApiToken, ApiClient, User)
        token.client, client.user = client, user
        note_limits(user, row[-2:])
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


@dataclass
class Allowance:
    """A bucket that holds a minute's requests and refills evenly."""

    spent: float = 0.0
    at: float = 0.0

    def take(self, per_minute: int, now: float) -> float:
        """Returns 0 when the request may go ahead, or else the seconds to wait."""
        per_second = per_minute / 60
        self.spent = max(0.0, min(self.spent, per_minute) - max(now - self.at, 0) * per_second)
        self.at = now
        if self.spent + 1 > per_minute:
            return (self.spent + 1 - per_minute) / per_second
        self.spent += 1
        return 0


class Allowances:
    """Every client's, in memory that forked processes share. The lock is a file's, which a kill frees."""

    _SLOT, _SLOTS = struct.Struct("qdd"), 4096

    def __init__(self) -> None:
        self._memory = mmap.mmap(-1, self._SLOT.size * self._SLOTS)
        self._threads = threading.Lock()
        self._processes: IO[bytes] | None = None

    def share_with_children(self) -> None:
        self._processes = tempfile.TemporaryFile()  # noqa: SIM115

    def take(self, client_id: int, per_minute: int) -> float:
        place = client_id % self._SLOTS * self._SLOT.size
        with self._threads:
            self._lock_processes(fcntl.LOCK_EX)
            try:
                owner, *state = self._SLOT.unpack_from(self._memory, place)
                allowance = Allowance(*state) if owner == client_id else Allowance()
                delay = allowance.take(per_minute, time.monotonic())
                self._SLOT.pack_into(self._memory, place, client_id, allowance.spent, allowance.at)
            finally:
                self._lock_processes(fcntl.LOCK_UN)
        return delay

    def _lock_processes(self, how: int) -> None:
        if self._processes:
            fcntl.lockf(self._processes, how)


class ClientRateLimit(BaseThrottle):
    """Counted over all the processes of one web server."""

    allowances = Allowances()
    delay = 0.0

    def allow_request(self, request: Request, view: Any) -> bool:
        if isinstance(request.auth, ApiToken):
            client = request.auth.client
            self.delay = self.allowances.take(client.pk, client.requests_per_minute)
        return not self.delay

    def wait(self) -> float:
        return self.delay
