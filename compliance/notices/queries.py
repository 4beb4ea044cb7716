from datetime import datetime
from typing import Any

from django.db.models import Q, QuerySet

from accounts.models import Delegation
from accounts.scope import is_introducer
from compliance.notices.kinds import HANDLING
from compliance.notices.models import UNSENT, Notice
from rules.engine.calendar import local_date

WRITTEN_KINDS = [kind for kind, handling in HANDLING.items() if handling.written]


def within_delegation(notices: QuerySet[Notice], user: Any, at: datetime) -> QuerySet[Notice]:
    """For an introducing broker's staff, those that they may give. For the firm's own, all."""
    if not is_introducer(user):
        return notices
    day, delegated = local_date(at), Q(pk__in=[])
    in_force = Delegation.objects.filter(
        Q(ends_on=None) | Q(ends_on__gt=day), introducer__staff=user, starts_on__lte=day
    )
    for duty in Delegation.Duty:
        kinds = [kind for kind, handling in HANDLING.items() if handling.duty == duty]
        brokers = in_force.filter(duty=duty).values("introducer")
        delegated |= Q(account__introducer__in=brokers, kind__in=kinds)
    return notices.filter(delegated)


def _for_staff() -> QuerySet[Notice]:
    waiting = Notice.objects.filter(UNSENT, for_staff=True)
    return waiting.select_related("account__trader").order_by("priority", "pk")


def calls_to_make(user: Any, at: datetime) -> QuerySet[Notice]:
    return within_delegation(_for_staff().exclude(kind__in=WRITTEN_KINDS), user, at)


def letters_to_post() -> QuerySet[Notice]:
    return _for_staff().filter(kind__in=WRITTEN_KINDS)
