"""The queues as tables of the application's database, by PGMQ."""

from typing import Any

from django.conf import settings
from django.db import connection, transaction

from compliance.runtime.queueing import QUEUES
from rules.foundation import prepared
from rules.foundation.locks import lock_name

# An older one may be lost, or have expired.
WAITING = """SELECT FROM pgmq.q_{queue} WHERE read_ct = 0 AND enqueued_at > now() - interval '30 seconds'
             AND message->'headers'->>'task' = %(task)s"""


def install_if_needed(**_: Any) -> None:
    if not settings.BROKER_URL:
        install()


@transaction.atomic
def install() -> None:
    from pgmq.install import get_embedded_install_sql

    lock_name("pgmq")
    with connection.cursor() as cursor:
        cursor.execute("SELECT to_regclass('pgmq.meta')")
        if cursor.fetchone()[0] is None:
            cursor.execute(get_embedded_install_sql())
        cursor.execute("SELECT queue_name FROM pgmq.meta")
        for queue in sorted(set(QUEUES) - {name for (name,) in cursor.fetchall()}):
            cursor.execute("SELECT pgmq.create(%s), pgmq.enable_notify_insert(%s, 0)", [queue, queue])


def is_waiting(queue: str, task: str) -> bool:
    if settings.BROKER_URL:
        return False
    return bool(prepared.run(f"SELECT 1 WHERE EXISTS ({WAITING.format(queue=queue)})", {"task": task}))


def purge() -> None:
    with connection.cursor() as cursor:
        for queue in QUEUES:
            cursor.execute("SELECT pgmq.purge_queue(%s)", [queue])


def lengths() -> dict[str, int]:
    """Empty with another broker, which has its own exporter."""
    if settings.BROKER_URL:
        return {}
    with connection.cursor() as cursor:
        cursor.execute("SELECT queue_name, queue_length FROM pgmq.metrics_all()")
        return dict(cursor.fetchall())
