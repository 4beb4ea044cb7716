from collections.abc import Collection
from datetime import date, datetime, timedelta
from typing import Any

from django.dispatch import receiver

from accounts.book.adjusting import due_at
from accounts.book.models import ContractAdjustment
from accounts.book.services.ex_dates import mark_again
from accounts.book.signals import contracts_adjusted
from compliance.adjustments.models import ProposedAdjustment
from compliance.adjustments.services import apply_due_adjustments, record_outcome
from rules.foundation import prepared
from rules.foundation.actors import SYSTEM
from rules.market.signals import settlements_recorded, stock_prices_arriving

_JUST_DUE = timedelta(seconds=10)  # one that still waits after that is in trouble, and must not slow the feed


@receiver(stock_prices_arriving)
def adjust_before_the_first_print(products: Collection[str], at: datetime, **details: Any) -> None:
    """An ex-date's opening price comes before the task has run, and its limits are the reference price's."""
    waiting = prepared.select(ContractAdjustment, "applied_at IS NULL AND withdrawn_at IS NULL", ())
    if any(row.product in products and at - _JUST_DUE <= due_at(row) <= at for row in waiting):
        apply_due_adjustments(at)


@receiver(settlements_recorded)
def follow_the_settlement(day: date, contracts: Collection[str], at: datetime, **details: Any) -> None:
    mark_again(day, contracts, actor=SYSTEM, at=at)


@receiver(contracts_adjusted)
def log_the_outcome(rows: Collection[Any], at: datetime, **details: Any) -> None:
    for change in ProposedAdjustment.objects.filter(scheduled__in=rows).order_by("pk"):
        record_outcome(change, "applied" if change.stands else "undone", "", SYSTEM, at)
