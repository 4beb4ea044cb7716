"""kombu's PGMQ transport, on whichever database is Django's default."""

import json
import logging
from typing import Any

from django.db import InterfaceError, OperationalError, connection
from kombu.transport import pgmq as stock
from kombu.transport import virtual
from pgmq import PGMQueue
from psycopg_pool import ConnectionPool

from compliance.runtime.databases import conninfo
from compliance.runtime.queueing.tables import WAITING
from rules.foundation import prepared

logger = logging.getLogger(__name__)

POOL_TIMEOUT_SECONDS = 3
SEND = "SELECT pgmq.send(%(queue)s::text, %(message)s::jsonb)"
# A message only wakes a task that beat runs anyway, so its sender need not wait for the disk.
UNFLUSHED = ", set_config('synchronous_commit', 'off', true)"
UNLESS_WAITING = f" WHERE NOT EXISTS ({WAITING} AND message->>'body' = %(body)s)"


class Channel(stock.Channel):
    def _new_queue(self, queue: str, **kwargs: Any) -> None:
        """Migrating makes the queues. The stock channel would lock one to remake its trigger each time."""

    def _maybe_enable_notify(self, queue: str, queue_name: str | None = None) -> None:
        self.connection._register_notify_queue(self._queue_name(queue))

    def _size(self, queue: str) -> int:
        """Asked at each declaration, whose answer Celery ignores."""
        return 0

    def basic_ack(self, delivery_tag: Any, multiple: bool = False) -> None:
        """The stock channel frees the worker's one slot only after a delete, so a failure idles it."""
        try:
            super().basic_ack(delivery_tag, multiple)
        except Exception as error:
            self._let_go(delivery_tag, error)

    def basic_reject(self, delivery_tag: Any, requeue: bool = False) -> None:
        try:
            super().basic_reject(delivery_tag, requeue)
        except Exception as error:
            self._let_go(delivery_tag, error)

    def _let_go(self, delivery_tag: Any, error: Exception) -> None:
        logger.error("A task's message could not be removed, so it will run once more: %r", error)
        self.qos.ack(delivery_tag)

    def _put(self, queue: str, message: dict[str, Any], **kwargs: Any) -> None:
        """A thousand fills each ask for a pass of the monitor, and one that has not begun serves them all."""
        queue = self._queue_name(queue)
        values = {"task": message["headers"].get("task"), "body": message["body"]}
        prepared.run(
            SEND + (UNFLUSHED if connection.get_autocommit() else "") + UNLESS_WAITING.format(queue=queue),
            {"queue": queue, "message": json.dumps(message), **values},
        )


class Transport(stock.Transport):
    """Hands libpq the whole connection string. The stock client keeps five fields of it and drops sslmode."""

    Channel = Channel
    connection_errors = (*stock.Transport.connection_errors, InterfaceError, OperationalError)
    _notify_waiter: Any

    def establish_connection(self) -> Any:
        # Only a consumer needs connections of its own.
        return virtual.Transport.establish_connection(self)

    def verify_connection(self, _connection: Any) -> bool:
        return True

    def _create_pgmq_client(self) -> PGMQueue:
        pool = ConnectionPool(
            conninfo(connection.settings_dict),
            min_size=1,
            max_size=2,
            timeout=POOL_TIMEOUT_SECONDS,
            # Give up early, so that the next attempt is not a long back-off away when the database returns.
            reconnect_timeout=POOL_TIMEOUT_SECONDS,
            check=ConnectionPool.check_connection,
            open=True,
        )
        client = PGMQueue(pool=pool, init_extension=False, conn_string=None)
        client._own_pool = True
        return client

    def _get_notify_waiter(self) -> Any:
        if self._notify_waiter is None:
            self._notify_waiter = stock._NotifyWaiter(conninfo(connection.settings_dict))
        return self._notify_waiter
