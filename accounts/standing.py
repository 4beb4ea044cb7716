"""Locks accounts, and tells the monitor which of them have changed."""

from collections.abc import Collection
from datetime import datetime

from django.db import connection
from django.db.transaction import TransactionManagementError

from accounts.models import Account, Standing
from accounts.signals import accounts_changed
from rules.foundation import prepared
from rules.foundation.arrays import as_array
from rules.foundation.mode import is_shadow

_LOCK = "SELECT id FROM accounts_account WHERE id = ANY(%s::bigint[]) ORDER BY id FOR NO KEY UPDATE"


def lock_accounts(account_ids: Collection[int], *, skip_locked: bool = False) -> list[int]:
    """Take this before reading what a change depends on, and before any other lock."""
    if not connection.in_atomic_block:
        raise TransactionManagementError("Accounts can be locked only in a transaction.")
    statement = f"{_LOCK} SKIP LOCKED" if skip_locked else _LOCK
    ids = list(account_ids)
    return [pk for (pk,) in prepared.run(statement, [as_array(ids)], keep_plan=len(ids) == 1)]


def mark_changed(account_ids: Collection[int], at: datetime, *, wake: bool = True) -> None:
    """Call it, in the same transaction, after every change to what the engine sees of an account.

    A change that can move no account across a threshold need not `wake` the monitor: its next pass reads it.
    """
    if not account_ids:
        return
    prepared.run(
        f"""INSERT INTO {Standing._meta.db_table} (account_id, changed_in)
            SELECT unnest(%s::bigint[]), pg_current_xact_id()::text::bigint
            ON CONFLICT (account_id) DO UPDATE SET changed_in = excluded.changed_in""",
        [as_array(sorted(set(account_ids)))],
    )
    if wake:
        accounts_changed.send(Account, account_ids=account_ids, at=at)


def current_bookmark() -> str:
    """Which transactions have committed. Take it in the snapshot in which the accounts are read."""
    return prepared.run("SELECT pg_current_snapshot()::text")[0][0]


def changed_since(bookmark: str) -> list[int]:
    """Those last changed by a transaction that was running at the bookmark, or that began after it.

    One that commits late is never missed. Ids beyond this server's own came with a restored backup.
    """
    _oldest, next_id, running = bookmark.split(":")
    rows = prepared.run(
        f"""SELECT account_id FROM {Standing._meta.db_table} WHERE changed_in = ANY(%s::bigint[])
            OR changed_in BETWEEN %s AND greatest(
                pg_snapshot_xmax(pg_current_snapshot()), pg_current_xact_id_if_assigned())::text::bigint""",
        [f"{{{running}}}", int(next_id)],
        keep_plan=False,
    )
    return [account_id for (account_id,) in rows]


def restrict(account_ids: Collection[int], at: datetime) -> None:
    """Nothing opens until equity is back at initial margin (Q27). Shadow mode restricts nobody."""
    if account_ids and not is_shadow():
        with connection.cursor() as cursor:
            cursor.execute(
                f"""INSERT INTO {Standing._meta.db_table} AS standing
                        (account_id, changed_in, restricted_since)
                    SELECT unnest(%s::bigint[]), 0, %s
                    ON CONFLICT (account_id) DO UPDATE SET restricted_since = excluded.restricted_since
                    WHERE standing.restricted_since IS NULL""",
                [as_array(sorted(set(account_ids))), at],
            )


def lift_restriction(account_ids: Collection[int]) -> None:
    if account_ids:
        Standing.objects.filter(pk__any=account_ids).update(restricted_since=None)
