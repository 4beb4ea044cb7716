"""Reads times from the database with one call into C. Django's loader is Python, and parses each twice."""

from datetime import UTC, datetime
from typing import Any

from django.db.backends.signals import connection_created
from django.dispatch import receiver
from psycopg.adapt import Loader


class UtcLoader(Loader):
    timezone = UTC  # Django puts its own loader back unless this is the connection's

    def load(self, data: Any) -> datetime:
        return datetime.fromisoformat(str(data, "ascii")).astimezone(UTC)


@receiver(connection_created)
def use_the_quick_loader(connection: Any, **details: Any) -> None:
    if connection.timezone is UTC:
        connection.connection.adapters.register_loader("timestamptz", UtcLoader)
