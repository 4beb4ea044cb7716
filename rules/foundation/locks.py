"""Locks on a name rather than a row, held until the transaction ends."""

from django.db import connection


def lock_name(name: str) -> None:
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_xact_lock(hashtextextended(%s, 0))", [name])
