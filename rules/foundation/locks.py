"""Locks on a name rather than a row, held until the transaction ends."""

from rules.foundation import prepared
from rules.foundation.wire import Statement


def lock_name(name: str, *, shared: bool = False) -> None:
    prepared.run_all([locking(name, shared=shared)])


def locking(name: str, *, shared: bool = False) -> Statement:
    function = "pg_advisory_xact_lock_shared" if shared else "pg_advisory_xact_lock"
    return Statement(f"SELECT {function}(hashtextextended(%s, 0))", (name,))
