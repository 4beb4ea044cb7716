"""Which deficits a payment or a correction of the book bears on."""

from collections.abc import Collection, Mapping
from datetime import datetime

from accounts.book.signals import Restatement
from compliance.deficits.models import Deficit
from compliance.deficits.services.following import follow_deficits, latest_deficits
from rules.foundation import prepared


def count_payments(account_ids: Collection[int], at: datetime) -> None:
    """The caller has locked the accounts."""
    follow_deficits(Deficit.objects.filter(account_id__any=account_ids, closed_at=None), at)


def restate_deficits(changes: Mapping[int, Restatement], at: datetime) -> None:
    """After a late or reversed entry, ended deficits too. The caller has locked the accounts."""
    if not prepared.may_have(Deficit, changes):
        return
    restated, traded = [], []
    for deficit in latest_deficits(list(changes)):
        change = changes[deficit.account_id]
        if deficit.closed_at is not None:
            if change.takes_money_back or change.since <= deficit.closed_at:
                restated.append(deficit.pk)
        elif (
            change.is_reversal
            or change.day is None
            or change.since <= (deficit.valued_at or deficit.demanded_at)
        ):
            restated.append(deficit.pk)
        else:
            traded.append(deficit.pk)
    if restated:
        follow_deficits(Deficit.objects.filter(pk__any=restated), at, is_correction=True)
    if traded:
        follow_deficits(Deficit.objects.filter(pk__any=traded), at)
