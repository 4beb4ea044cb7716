from collections.abc import Iterable
from datetime import datetime

from django.contrib.auth.models import User

from compliance.access.models import AccessEvent
from rules.foundation.actors import Actor

Kind = AccessEvent.Kind


def record_event(
    kind: str, user: User, *, actor: Actor, at: datetime, roles: Iterable[str] = (), detail: str = ""
) -> None:
    AccessEvent.objects.create(
        at=at, kind=kind, user_id=user.pk, actor=actor.name, roles=sorted(roles), detail=detail
    )
