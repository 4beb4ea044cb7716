"""Picks the accounts that the exact engine looks at. It may pick too many, and never too few."""

from datetime import datetime

from django.db.models import F, Q

from accounts.book.queries import accounts_holding
from accounts.models import Account


def accounts_to_judge(at: datetime) -> list[int]:
    """Worst first."""
    troubled = Q(standing__restricted_since__isnull=False) | Q(risk__initial_margin__gt=0)
    troubled |= Q(risk__isnull=False) & ~Q(risk__outcome="normal")
    accounts = Account.objects.filter(troubled | Q(pk__any=accounts_holding()))
    return list(
        accounts.order_by(F("risk__risk_indicator").asc(nulls_last=True), "pk").values_list("pk", flat=True)
    )
