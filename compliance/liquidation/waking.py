"""Brings open liquidations forward when something has happened to their accounts."""

from collections.abc import Collection
from datetime import datetime

from compliance.liquidation.models import Liquidation
from rules.foundation import clockwork, prepared


def wake(account_ids: Collection[int], at: datetime) -> None:
    """The caller has locked the accounts."""
    if not prepared.may_have(Liquidation, account_ids, "closed_at IS NULL"):
        return
    if Liquidation.objects.filter(account_id__any=account_ids, closed_at=None).update(look_at=at):
        kick()


def kick() -> None:
    clockwork.kick("compliance.liquidation.tasks.advance_liquidations")
