from django.conf import settings
from django.db import models

from rules.foundation.fields import ExactField
from rules.foundation.records import Editable


class Claim(Editable):
    """Who has taken an item of a queue."""

    queue = models.CharField(max_length=60)
    key = models.CharField(max_length=200)
    owner = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    class Meta(Editable.Meta):
        default_permissions = ()
        permissions = [("take_work", "Can take an item of a queue")]
        constraints = [models.UniqueConstraint(fields=["queue", "key"], name="one_claim_an_item")]

    def __str__(self) -> str:
        return f"{self.queue} {self.key}"


class LossReading(models.Model):
    """The firm's likely loss at one moment. It serves a chart, is no record, and is dropped after a day."""

    at = models.DateTimeField(primary_key=True)
    loss = ExactField()
    checked_at = models.DateTimeField(null=True)  # when it was last found to be the same
    parts = models.JSONField(default=dict)  # as they were then

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.at)
