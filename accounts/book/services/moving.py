"""What follows from any change to positions."""

from collections.abc import Collection
from datetime import datetime

from accounts.book.questions import DEALERS
from accounts.book.services.combinations import trim_combinations
from accounts.models import Account
from accounts.standing import mark_changed


def positions_moved(account_ids: Collection[int], at: datetime) -> None:
    """A dealer's accounts are one portfolio under SPAN, so a trade in one changes the others' margin."""
    trim_combinations(account_ids, at)
    dealers = set(Account.objects.filter(DEALERS, pk__any=account_ids).values_list("trader_id", flat=True))
    family = Account.objects.filter(DEALERS, trader_id__any=dealers).values_list("pk", flat=True)
    pooled = list(family) if dealers else []
    mark_changed(sorted({*account_ids, *pooled}), at)
