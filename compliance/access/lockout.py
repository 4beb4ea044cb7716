"""Sign-in attempts: django-axes counts the failures, and the access log keeps them."""

from datetime import datetime
from typing import Any

from axes.models import AccessAttempt
from axes.signals import user_locked_out
from django.conf import settings
from django.contrib.auth.models import User
from django.contrib.auth.signals import user_logged_in, user_login_failed
from django.db.models import QuerySet, Sum
from django.dispatch import receiver
from django.http import HttpRequest
from django.utils import timezone

from compliance.access.services.events import Kind, record_event
from rules.foundation.actors import Actor


def lockouts(at: datetime) -> QuerySet[Any]:
    recent = AccessAttempt.objects.filter(attempt_time__gte=at - settings.AXES_COOLOFF_TIME)
    by_user = recent.values("username").annotate(failures=Sum("failures_since_start"))
    return by_user.filter(failures__gte=settings.AXES_FAILURE_LIMIT)


def attempted_username(request: HttpRequest, credentials: dict[str, Any] | None = None) -> str:
    """As the sign-in form reads it, so that padding or full-width letters earn no further guesses."""
    typed = (credentials or {}).get("username") or request.POST.get("username", "")
    return User.normalize_username(typed.replace("\x00", "").strip())[:150]


def record_attempt(kind: str, user: User | None, request: HttpRequest | None) -> None:
    # An unknown name is not kept: it is often a password typed into the wrong box.
    if user is not None:
        address = request.META.get("REMOTE_ADDR", "") if request else ""
        record_event(kind, user, actor=Actor.of(user), at=timezone.now(), detail=address)


@receiver(user_logged_in)
def note_sign_in(request: HttpRequest, user: User, **_: Any) -> None:
    record_attempt(Kind.SIGNED_IN, user, request)


@receiver(user_login_failed)
def note_failure(credentials: dict[str, Any], request: HttpRequest | None = None, **_: Any) -> None:
    record_attempt(
        Kind.SIGN_IN_FAILED, User.objects.filter(username=credentials.get("username")).first(), request
    )


@receiver(user_locked_out)
def note_lockout(request: HttpRequest, username: str, **_: Any) -> None:
    record_attempt(Kind.LOCKED_OUT, User.objects.filter(username=username).first(), request)
