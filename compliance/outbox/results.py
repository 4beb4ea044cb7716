"""Records what became of a batch, and decides when each failure is tried again."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from django.db import connection, transaction
from django.utils.translation import gettext

from accounts.standing import lock_accounts
from compliance.outbox.contract import Courier, Result, Undeliverable
from compliance.outbox.models import Message, Transmission
from rules.alerts.services import clear_alerts, draft_alert, open_keys, raise_alert, raise_alerts
from rules.engine.text import N_
from rules.foundation import prepared
from rules.foundation.arrays import as_array
from rules.foundation.bulk import insert_all

State = Message.State
LONGEST_WAIT = 60
ALERT_AFTER_TRIES = 3


class Interrupted(Exception):
    """The sender died, and the message may or may not have left."""


def backoff(tries: int) -> timedelta:
    return timedelta(seconds=min(2 ** min(tries, 10), LONGEST_WAIT))


@transaction.atomic
def record_batch(courier: Courier, batch: Sequence[Message], results: Sequence[Result], at: datetime) -> None:
    """A message of the batch that has no result was not tried, and goes back as it was."""
    prepared.plan_by_index()
    lock_accounts({message.account_id for message in batch if message.account_id is not None})
    by_id = {result.message.pk: result for result in results}
    for message in batch:
        _move_on(courier, message, by_id.get(message.pk), at)
    ours = _save(batch)
    if courier.attempted:
        courier.attempted(results)
    else:
        insert_all(
            [
                Transmission(message_id=r.message.pk, at=r.at, succeeded=r.error is None, detail=r.detail)
                for r in results
            ]
        )
    delivered = [m for m in batch if m.pk in ours and m.state == State.DELIVERED]
    failed = [m for m in batch if m.pk in ours and m.state == State.FAILED]
    if delivered and courier.delivered:
        courier.delivered(delivered, at)
    if failed:
        (courier.failed or _alert_undelivered)(failed, at)
    _review_alert(courier, batch, at)


def _move_on(courier: Courier, message: Message, result: Result | None, at: datetime) -> None:
    message.state, message.due_at = State.PENDING, at
    if result is None:
        message.tries -= 1
    elif result.error is None:
        message.state, message.finished_at, message.receipt = State.DELIVERED, result.at, result.detail
    else:
        message.error = result.detail
        if result.error is Interrupted:
            return
        worn_out = courier.most_tries is not None and message.tries >= courier.most_tries
        if worn_out or issubclass(result.error, Undeliverable):
            message.state, message.finished_at = State.FAILED, result.at
        else:
            message.due_at = result.at + backoff(message.tries)


def _save(batch: Sequence[Message]) -> set[int]:
    """Returns the ids of those that nobody has taken over meanwhile."""
    columns = ("id", "claim", "state", "due_at", "tries", "finished_at", "receipt", "error")
    values = [as_array(getattr(message, name) for message in batch) for name in columns]
    with connection.cursor() as cursor:
        cursor.execute(
            f"""UPDATE {Message._meta.db_table} AS message
                SET claim = NULL, state = new.state, due_at = new.due_at, tries = new.tries,
                    finished_at = new.finished_at, receipt = new.receipt, error = new.error
                FROM unnest(%s::bigint[], %s::bigint[], %s::text[], %s::timestamptz[], %s::int[],
                            %s::timestamptz[], %s::text[], %s::text[]) AS new ({", ".join(columns)})
                WHERE message.id = new.id AND message.id = ANY(%s::bigint[]) AND message.claim = new.claim
                RETURNING message.id""",
            [*values, values[0]],
        )
        return {row[0] for row in cursor.fetchall()}


def _alert_undelivered(messages: Sequence[Message], at: datetime) -> None:
    text = N_("Message %(key)s could not be delivered: %(error)s")
    raise_alerts(
        draft_alert(f"undelivered:{m.pk}", text, at=at, account_id=m.account_id, key=m.key, error=m.error)
        for m in messages
    )


def _review_alert(courier: Courier, batch: Sequence[Message], at: datetime) -> None:
    """One alert a topic, however many messages wait behind a dead server."""
    key = f"outbox:{courier.topic}"
    failing = [m for m in batch if m.state == State.PENDING and m.tries >= ALERT_AFTER_TRIES]
    if failing:
        text = N_("%(channel)s keeps failing, and is still being tried: %(error)s")
        channel, error = str(courier.title or courier.topic), gettext(failing[0].error)
        raise_alert(key, text, at=at, channel=channel, error=error)
    else:
        clear_alert_if_mended(courier.topic, at)


def clear_alert_if_mended(topic: str, at: datetime) -> None:
    if (key := f"outbox:{topic}") in open_keys(key):
        waiting = Message.objects.filter(topic=topic, state=State.PENDING)
        if not waiting.filter(tries__gte=ALERT_AFTER_TRIES).exists():
            clear_alerts([key], at)
