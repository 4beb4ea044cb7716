"""API clients and their tokens."""

import hashlib
import secrets
from collections.abc import Collection
from datetime import datetime

from django.contrib.auth.models import Group, User
from django.db import transaction

from compliance.access.models import ApiClient, ApiToken
from compliance.access.scopes import permissions_by_scope
from compliance.access.services.events import Kind, record_event
from rules.engine.errors import InvalidInput
from rules.engine.text import N_
from rules.foundation.actors import Actor
from rules.foundation.locks import lock_name
from rules.foundation.roles import Role

MANAGE = "access.change_apiclient"
PREFIX_LENGTH = 9


def digest_of(token: str) -> str:
    """A fast hash is enough for 256 random bits, and keeps the pre-trade check quick."""
    return hashlib.sha256(token.encode()).hexdigest()


@transaction.atomic
def create_client(name: str, *, actor: Actor, at: datetime, requests_per_minute: int = 60_000) -> ApiClient:
    actor.require(MANAGE)
    lock_name("usernames")
    if ApiClient.objects.filter(name__iexact=name).exists():
        raise InvalidInput("name_taken", N_("An API client of this name exists."), field="name")
    # No person's username may hold a colon.
    user = User.objects.create_user(f"api:{name}")
    user.groups.add(Group.objects.get(name=Role.API))
    client = ApiClient(name=name, user=user, requests_per_minute=requests_per_minute)
    client.save_by(actor, at)
    record_event(Kind.CREATED, user, actor=actor, at=at)
    return client


def set_rate_limit(client: ApiClient, requests_per_minute: int, *, actor: Actor, at: datetime) -> None:
    actor.require(MANAGE)
    client.requests_per_minute = requests_per_minute
    client.save_by(actor, at)


@transaction.atomic
def issue_token(
    client: ApiClient,
    scopes: Collection[str],
    *,
    actor: Actor,
    at: datetime,
    expires_at: datetime | None = None,
) -> str:
    """Returns the token, which cannot be shown again."""
    actor.require(MANAGE)
    if not scopes or not set(scopes) <= set(permissions_by_scope()):
        known = ", ".join(permissions_by_scope())
        raise InvalidInput(
            "unknown_scope", N_("Choose among the scopes %(known)s."), field="scopes", known=known
        )
    text = f"fk_{secrets.token_urlsafe(32)}"
    token = ApiToken.objects.create(
        client=client,
        prefix=text[:PREFIX_LENGTH],
        digest=digest_of(text),
        scopes=sorted(scopes),
        issued_at=at,
        expires_at=expires_at,
    )
    record_event(Kind.TOKEN_ISSUED, client.user, actor=actor, at=at, detail=str(token))
    return text


@transaction.atomic
def revoke_token(token: ApiToken, *, actor: Actor, at: datetime, reason: str = "") -> None:
    actor.require(MANAGE)
    if ApiToken.objects.filter(pk=token.pk, revoked_at=None).update(revoked_at=at):
        record_event(Kind.TOKEN_REVOKED, token.client.user, actor=actor, at=at, detail=f"{token} {reason}")
