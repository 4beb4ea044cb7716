"""A trade, a payment or a correction brings an account's next step forward."""

from collections.abc import Collection, Mapping, Sequence
from datetime import datetime
from typing import Any

from django.dispatch import receiver

from accounts.book.models import Fill
from accounts.book.signals import Restatement, book_restated, cash_moved, fills_recorded
from compliance.day_trades.models import DayTradeWatch
from compliance.day_trades.services import restate_top_ups
from compliance.day_trades.tasks import follow_day_trades
from rules.foundation import prepared


@receiver(fills_recorded)
def look_after_fills(fills: Sequence[Fill], at: datetime, **details: Any) -> None:
    look_now({fill.account_id for fill in fills}, at)


@receiver(cash_moved)
def look_now(account_ids: Collection[int], at: datetime, **details: Any) -> None:
    if not prepared.may_have(DayTradeWatch, account_ids, "closed_at IS NULL"):
        return
    if DayTradeWatch.objects.filter(account_id__any=account_ids, closed_at=None).update(look_at=at):
        follow_day_trades.kick()


@receiver(book_restated)
def follow_the_correction(changes: Mapping[int, Restatement], at: datetime, **details: Any) -> None:
    if prepared.may_have(DayTradeWatch, changes) and restate_top_ups(changes, at):
        follow_day_trades.kick()
