"""A notice that has not gone out in time, or that no server will take, becomes the risk desk's."""

from collections.abc import Collection, Sequence
from datetime import datetime

from django.db import transaction

from accounts.standing import lock_accounts
from compliance.notices.models import UNSENT, Notice
from compliance.notices.services.issuing import AUTOMATIC
from compliance.notices.services.recording import STUCK, message_key
from compliance.outbox.models import Message
from rules.alerts.services import draft_alert, replace_alerts
from rules.engine.text import N_
from rules.foundation.locks import lock_name

MOST_ALERTS = 10  # beyond these, one alert stands for all the rest


@transaction.atomic
def escalate_overdue(at: datetime) -> None:
    overdue = Notice.objects.filter(UNSENT, escalated_at=None, due_at__lte=at)
    locked = lock_accounts(set(overdue.values_list("account_id", flat=True)), skip_locked=True)
    if locked:
        overdue.filter(account_id__any=locked).update(escalated_at=at, for_staff=True)
    _review_alerts(at)


def escalate_undeliverable(messages: Sequence[Message], at: datetime) -> None:
    """At once, when every agreed SMS and email has been given up. The accounts are locked."""
    ids = {message.payload["notice"] for message in messages}
    notices = list(Notice.objects.filter(UNSENT, pk__any=ids, escalated_at=None))
    keys = {n.pk: {message_key(n, channel) for channel in AUTOMATIC & set(n.channels)} for n in notices}
    failed = _failed({key for group in keys.values() for key in group})
    if stuck := [pk for pk, group in keys.items() if group <= failed]:
        Notice.objects.filter(pk__any=stuck).update(escalated_at=at, for_staff=True)
        _review_alerts(at)


def _failed(keys: Collection[str]) -> set[str]:
    return set(
        Message.objects.filter(key__any=keys, state=Message.State.FAILED).values_list("key", flat=True)
    )


def _review_alerts(at: datetime) -> None:
    lock_name(STUCK)
    stuck = Notice.objects.filter(UNSENT, escalated_at__isnull=False).order_by("priority", "pk")
    first = list(stuck.select_related("account")[: MOST_ALERTS + 1])
    drafts = [
        draft_alert(
            f"{STUCK}{notice.pk}",
            N_("“%(subject)s” has not been posted. Print it and post it.")
            if notice.handling.written
            else N_("“%(subject)s” has not gone out. Call the trader and log the call."),
            at=at,
            account_id=notice.account_id,
            subject=notice.subject,
        )
        for notice in first[:MOST_ALERTS]
    ]
    if len(first) > MOST_ALERTS:
        text = N_("More than %(count)s notices have not gone out. See the list of notices.")
        drafts.append(draft_alert(f"{STUCK}many", text, at=at, count=MOST_ALERTS))
    replace_alerts(STUCK, drafts, at)
