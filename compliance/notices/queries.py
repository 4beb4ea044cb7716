from collections import Counter
from datetime import datetime
from typing import Any

from django.db import connection
from django.db.models import Case, Exists, OuterRef, Q, QuerySet, Subquery, Value, When

from accounts.models import Delegation
from accounts.scope import is_introducer
from compliance.notices.kinds import HANDLING
from compliance.notices.models import SIMULATED, UNSENT, Attempt, Notice, Telling, reports_on_attempt
from rules.engine.calendar import local_date

WRITTEN_KINDS = [kind for kind, handling in HANDLING.items() if handling.written]
_NEVER_ARRIVED = Q(Exists(reports_on_attempt().filter(result=Attempt.Result.UNDELIVERED)))
_BY_PRECEDENCE = (Telling.SHADOW, Telling.TOLD, Telling.COUNTED, Telling.SIMULATED)
_TELLINGS = """
    SELECT shadow, date_bin('1 second', told_at, 'epoch'), is_counted, is_sent,
           CASE WHEN is_doubted THEN id END, count(*)
    FROM (SELECT id, bool_or(shadow) AS shadow,
                 min(at) FILTER (WHERE result = %s OR result = %s AND detail <> %s) AS told_at,
                 bool_or(result = %s) AS is_counted, bool_or(result = %s) AS is_sent,
                 bool_or(result = %s) AS is_doubted
          FROM ({}) AS attempt (id, shadow, result, detail, at) GROUP BY id) AS notice
    GROUP BY 1, 2, 3, 4, 5"""


def _given(notice: dict[str, Any]) -> tuple[QuerySet[Attempt], QuerySet[Attempt]]:
    """The attempts by which a notice counts as given, and those of them that reached the trader."""
    ours = {f"notice__{name}": value for name, value in notice.items()}
    given = Attempt.objects.filter(result__in=Attempt.GIVEN, **ours)
    real = Q(result=Attempt.Result.REACHED) | (Q(result=Attempt.Result.SENT) & ~Q(detail=SIMULATED))
    return given, given.filter(real, ~_NEVER_ARRIVED)


def told_at_of(**notice: Any) -> Subquery:
    """`Notice.told_at` as an annotation. The arguments find the notice, as in `pk=OuterRef("notice")`."""
    return Subquery(_given(notice)[1].order_by("at").values("at")[:1])


def telling_of(**notice: Any) -> Case:
    """`Notice.telling` as an annotation."""
    given, told = _given(notice)
    return Case(
        When(Exists(Notice.objects.filter(shadow=True, **notice)), Value(Telling.SHADOW.value)),
        When(Exists(told), Value(Telling.TOLD.value)),
        When(
            Exists(given.filter(Q(result=Attempt.Result.DEEMED) | _NEVER_ARRIVED)),
            Value(Telling.COUNTED.value),
        ),
        When(Exists(given), Value(Telling.SIMULATED.value)),
    )


def count_tellings(notices: QuerySet[Notice]) -> Counter[tuple[str | None, datetime | None]]:
    """How many have each `telling` and `told_at`, to the second: for thousands at a time."""
    result = Attempt.Result
    attempts, values = (
        notices.order_by()
        .values_list("id", "shadow", "attempts__result", "attempts__detail", "attempts__at")
        .query.sql_with_params()
    )
    found: Counter[tuple[str | None, datetime | None]] = Counter()
    doubted = []  # by the carrier: these few are looked at one by one
    with connection.cursor() as cursor:
        asked = (result.REACHED, result.SENT, SIMULATED, result.DEEMED, result.SENT, result.UNDELIVERED)
        cursor.execute(_TELLINGS.format(attempts), (*map(str, asked), *values))
        for shadow, told_at, is_counted, is_sent, doubted_id, count in cursor:
            if doubted_id:
                doubted.append(doubted_id)
                continue
            answers = zip(_BY_PRECEDENCE, (shadow, told_at, is_counted, is_sent), strict=True)
            found[next((how for how, is_so in answers if is_so), None), told_at] += count
    if doubted:
        both = telling_of(pk=OuterRef("pk")), told_at_of(pk=OuterRef("pk"))
        for how, told_at in Notice.objects.filter(pk__any=doubted).values_list(*both):
            found[how, told_at and told_at.replace(microsecond=0)] += 1
    return found


def told_so(notices: QuerySet[Notice], telling: str) -> QuerySet[Notice]:
    return notices.alias(how=telling_of(pk=OuterRef("pk"))).filter(how=telling)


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
