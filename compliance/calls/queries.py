from django.db.models import F, QuerySet

from compliance.calls.models import MarginCall


def outstanding(calls: QuerySet[MarginCall]) -> QuerySet[MarginCall]:
    """Those that await payment, and those that were not met and are still being liquidated."""
    waiting = MarginCall.objects.filter(status=MarginCall.Status.OPEN)
    # The same account, so that the calls are found by their index.
    missed = MarginCall.objects.filter(liquidation__account=F("account"), liquidation__closed_at=None)
    return calls.filter(pk__in=waiting.values("pk").union(missed.values("pk"), all=True))
