"""Who is sending what.

A claim is committed before anything is sent, so a message that may have left can never be withdrawn. Its
sender holds an advisory lock, which a killed process loses at once; the lease covers a machine that vanishes.
"""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta

from django.db import Error, connection, transaction

from compliance.outbox.contract import Courier
from compliance.outbox.models import Message
from rules.foundation import prepared

LEASE = timedelta(minutes=2)
_TABLE = Message._meta.db_table


@contextmanager
def claim_token() -> Iterator[int]:
    token = secrets.randbits(62)
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(%s)", [token])
    try:
        yield token
    finally:
        with suppress(Error), connection.cursor() as cursor:  # a lost connection has let go of it
            cursor.execute("SELECT pg_advisory_unlock(%s)", [token])


@transaction.atomic(savepoint=False)
def claim_due(courier: Courier, token: int, at: datetime) -> list[Message]:
    prepared.plan_by_index(bitmaps=False)
    claimed = Message.objects.raw(
        f"""WITH due AS MATERIALIZED (
                SELECT id FROM {_TABLE} WHERE state = 'pending' AND topic = %s AND due_at <= %s
                ORDER BY priority, id LIMIT %s FOR NO KEY UPDATE SKIP LOCKED)
            UPDATE {_TABLE} SET state = 'sending', claim = %s, due_at = %s, tries = tries + 1
            WHERE id = ANY(ARRAY(SELECT id FROM due)) RETURNING *""",
        [courier.topic, at, courier.batch, token, at + LEASE],
    )
    return sorted(claimed, key=lambda message: (message.priority, message.pk))


def claim_abandoned(courier: Courier, token: int, at: datetime) -> list[Message]:
    """Take over from senders that died."""
    return list(
        Message.objects.raw(
            f"""WITH lost AS MATERIALIZED (
                    SELECT id FROM {_TABLE} WHERE state = 'sending' AND topic = %s AND claim <> %s
                    AND (due_at <= %s OR pg_try_advisory_xact_lock_shared(claim))
                    FOR NO KEY UPDATE SKIP LOCKED)
                UPDATE {_TABLE} SET claim = %s, due_at = %s
                WHERE id = ANY(ARRAY(SELECT id FROM lost)) RETURNING *""",
            [courier.topic, token, at, token, at + LEASE],
        )
    )


def renew_claims(token: int, at: datetime) -> None:
    """A mail server may take longer over its answer than a lease lasts."""
    Message.objects.filter(state=Message.State.SENDING, claim=token).update(due_at=at + LEASE)
