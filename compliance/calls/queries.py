from django.db.models import Q, QuerySet

from compliance.calls.models import MarginCall
from compliance.liquidation.models import Liquidation


def outstanding(calls: QuerySet[MarginCall]) -> QuerySet[MarginCall]:
    """Those that await payment, and those that were not met and are still being liquidated."""
    going = Liquidation.objects.filter(closed_at=None).values("pk")
    missed = Q(liquidation__isnull=False, liquidation__in=going)  # the first is for its index
    return calls.filter(Q(status=MarginCall.Status.OPEN) | missed)
