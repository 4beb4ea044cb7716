from datetime import datetime, timedelta

from rules.foundation.clockwork import periodic
from rules.foundation.models import IdempotentRequest

KEYS_KEPT = timedelta(days=30)


@periodic(every=3600)
def forget_idempotency_keys(at: datetime) -> None:
    IdempotentRequest.objects.filter(at__lt=at - KEYS_KEPT).delete()
