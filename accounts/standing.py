"""Locks accounts, and tells the monitor which of them have changed."""

from collections.abc import Collection
from datetime import datetime

from django.db import connection

from accounts.models import Account, Standing
from accounts.signals import accounts_changed
from rules.foundation import prepared


def lock_accounts(account_ids: Collection[int], *, skip_locked: bool = False) -> list[int]:
    """Take this before reading what a change depends on, and before any other lock."""
    accounts = Account.objects.filter(pk__any=account_ids).order_by("pk")
    return list(accounts.select_for_update(no_key=True, skip_locked=skip_locked).values_list("pk", flat=True))


def mark_changed(account_ids: Collection[int], at: datetime) -> None:
    """Call it, in the same transaction, after every change to what the engine sees of an account."""
    if not account_ids:
        return
    prepared.run(
        f"""INSERT INTO {Standing._meta.db_table} (account_id, changed_in)
            SELECT unnest(%s::bigint[]), pg_current_xact_id()::text::bigint
            ON CONFLICT (account_id) DO UPDATE SET changed_in = excluded.changed_in""",
        [sorted(set(account_ids))],
    )
    accounts_changed.send(Account, account_ids=account_ids, at=at)


def changed_since(bookmark: int) -> tuple[list[int], int]:
    """The accounts changed since a bookmark, and the next bookmark.

    A bookmark is the oldest transaction still running, so one that commits late is never missed.
    """
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_snapshot_xmin(pg_current_snapshot())::text::bigint")
        (next_bookmark,) = cursor.fetchone()
    return list(Standing.objects.filter(changed_in__gte=bookmark).values_list("pk", flat=True)), next_bookmark


def restrict(account_ids: Collection[int], at: datetime) -> None:
    """Nothing opens until equity is back at initial margin (Q27)."""
    if account_ids:
        with connection.cursor() as cursor:
            cursor.execute(
                f"""INSERT INTO {Standing._meta.db_table} AS standing
                        (account_id, changed_in, restricted_since)
                    SELECT unnest(%s::bigint[]), 0, %s
                    ON CONFLICT (account_id) DO UPDATE SET restricted_since = excluded.restricted_since
                    WHERE standing.restricted_since IS NULL""",
                [sorted(set(account_ids)), at],
            )


def lift_restriction(account_ids: Collection[int]) -> None:
    if account_ids:
        Standing.objects.filter(pk__any=account_ids).update(restricted_since=None)
