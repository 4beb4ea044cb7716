"""Fills the decision log with server-side SQL: making millions of real decisions would take an hour.

Each row repeats a real decision's kind, outcome and figures. It has no inputs or checks, which keeps the
table to a few gigabytes, and its hash proves nothing. Pages reach a decision through an index.
"""

from concurrent.futures import ThreadPoolExecutor

from django.db import connection
from django.utils import timezone

from rules.decisions.models import Decision

DAYS = 25
BUSY_EVERY = 50  # one account, as busy as a market maker's, has this share of the log

_COPIES = f"""
    INSERT INTO decisions_decision (id, chain, sequence, account_id, subject, kind, outcome, at, actor,
        rulebook, policy_version, inputs, figures, checks, previous_hash, hash, packed, hashes)
    SELECT %(last_id)s + n, 'history', n,
        CASE WHEN mod(n, {BUSY_EVERY}) = 0 THEN %(busy)s
            ELSE %(first_account)s + mod(abs(hashint8(n)::bigint), %(accounts)s) END,
        '', kind, outcome, %(now)s - interval '{DAYS} days' * (1 - n::float / %(count)s), actor,
        rulebook, '', '{{}}', figures, '[]', hash, hash, packed, hashes
    FROM (SELECT generate_series(%(start)s::bigint, %(end)s) AS n) AS serial
    JOIN decisions_decision AS real ON real.id = CASE WHEN mod(n, 5) = 1 THEN %(other)s ELSE %(order)s END
        AND real.id IN (%(other)s, %(order)s)"""
# All that would slow the load and can be built again afterwards: each statement, and what undoes it.
_REMOVABLE = """
    SELECT format('ALTER TABLE decisions_decision DROP CONSTRAINT %I', conname),
           format('ALTER TABLE decisions_decision ADD CONSTRAINT %I %s', conname, pg_get_constraintdef(oid))
    FROM pg_constraint WHERE conrelid = 'decisions_decision'::regclass AND contype IN ('u', 'f')
    UNION ALL SELECT format('DROP INDEX %s', indexrelid::regclass), pg_get_indexdef(indexrelid)
    FROM pg_index WHERE indrelid = 'decisions_decision'::regclass AND NOT indisunique"""


def fill_log(total, account_ids, order):
    """Four in five repeat `order`, whose account is the busy one. The rest repeat the latest close."""
    count = max(total - Decision.objects.count(), 0)
    last_id = Decision.objects.latest("pk").pk
    other = Decision.objects.filter(kind="close").order_by("at").last() or order
    values = {"last_id": last_id, "count": count, "now": timezone.now(), "order": order.pk, "other": other.pk}
    values |= {"busy": order.account_id, "first_account": min(account_ids), "accounts": len(account_ids)}
    halves = [{"start": 1, "end": count // 2}, {"start": count // 2 + 1, "end": count}]
    with connection.cursor() as cursor, ThreadPoolExecutor(2) as threads:
        cursor.execute(_REMOVABLE)
        removals, restorations = zip(*cursor.fetchall(), strict=True)
        cursor.execute(";".join(removals))
        list(threads.map(_run_apart, [_COPIES] * 2, [values | half for half in halves]))
        list(threads.map(_run_apart, restorations))
        cursor.execute(
            "SELECT setval(pg_get_serial_sequence('decisions_decision', 'id'), %s)", [last_id + count]
        )
        cursor.execute("VACUUM ANALYZE")  # or autovacuum would share the cores with the pages


def _run_apart(statement, values=None):
    """On this thread's own connection."""
    with connection.cursor() as cursor:
        cursor.execute(statement, values)
    connection.close()
