from collections.abc import Collection, Mapping, Sequence
from datetime import datetime
from typing import Any

from django.dispatch import receiver

from accounts import history
from accounts.book.signals import cash_moved
from compliance.deficits.models import Deficit
from compliance.deficits.services import count_payments, demand_deficits, move_due_dates
from compliance.liquidation.models import Liquidation
from compliance.liquidation.signals import liquidations_ended
from rules.engine.account import AccountQuestion
from rules.market.signals import calendar_changed


@receiver(liquidations_ended)
def demand_what_is_owed(
    liquidations: Sequence[Liquidation],
    questions: Mapping[int, AccountQuestion],
    at: datetime,
    **details: Any,
) -> None:
    after = {
        each.account_id: each.pk
        for each in liquidations
        if each.status == Liquidation.Status.DONE or not questions[each.account_id].account.positions
    }
    if after:
        demand_deficits({account_id: questions[account_id] for account_id in after}, at, after)


@receiver(cash_moved)
def count_toward_deficits(account_ids: Collection[int], at: datetime, **details: Any) -> None:
    count_payments(account_ids, at)


@receiver(calendar_changed)
def follow_the_calendar(at: datetime, **details: Any) -> None:
    move_due_dates(at)


def _count_deficits(account_id: int, since: datetime, until: datetime) -> int:
    return Deficit.objects.filter(account_id=account_id, demanded_at__range=(since, until)).count()


history.supply("deficits", _count_deficits)
