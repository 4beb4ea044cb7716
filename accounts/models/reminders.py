from django.db import models

from accounts.models.accounts import Account
from rules.foundation.records import AppendOnly


class Reminder(AppendOnly):
    """What a periodic task has told a trader, so that a second run tells them nothing."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="+", db_index=False)
    kind = models.CharField(max_length=40)
    key = models.CharField(max_length=80)
    at = models.DateTimeField()

    class Meta(AppendOnly.Meta):
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["account", "kind", "key"], name="reminded_once")]

    def __str__(self) -> str:
        return f"{self.kind} {self.key}"
