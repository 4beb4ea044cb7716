from datetime import datetime

from compliance.desk.models import LossReading
from compliance.desk.risk.losses import likely_losses
from compliance.desk.risk.progress import WINDOW
from rules.foundation.clockwork import periodic


@periodic(30)
def note_likely_loss(at: datetime) -> None:
    """For the risk overview. A new reading is written only when the total has changed."""
    losses = likely_losses(None, at)
    LossReading.objects.filter(at__lt=at - WINDOW).delete()
    last = LossReading.objects.order_by("-at").first()
    since = last.at if last and last.loss == losses.total else at
    LossReading.objects.bulk_create(
        [LossReading(since, losses.total, at, losses.parts())],
        update_conflicts=True,
        unique_fields=["at"],
        update_fields=["loss", "checked_at", "parts"],
    )
