"""Locks on a name rather than a row, held until the transaction ends."""

from rules.foundation import prepared


def lock_name(name: str, *, shared: bool = False) -> None:
    function = "pg_advisory_xact_lock_shared" if shared else "pg_advisory_xact_lock"
    prepared.run(f"SELECT {function}(hashtextextended(%s, 0))", [name])
