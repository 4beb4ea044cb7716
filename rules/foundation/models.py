from django.conf import settings
from django.db import models

from rules.foundation.records import AppendOnly


class IdempotentRequest(models.Model):
    """The answer given to a POST that carried an Idempotency-Key."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, db_index=False, related_name="+")
    key = models.CharField(max_length=200)
    fingerprint = models.CharField(max_length=64)
    status = models.PositiveSmallIntegerField()
    body = models.TextField()  # empty where `packed` has it
    packed = models.BinaryField(null=True)
    at = models.DateTimeField(db_index=True)

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["user", "key"], name="one_answer_per_key")]

    def __str__(self) -> str:
        return self.key


class Mode(models.Model):
    """One row, or none where shadow mode has never been used."""

    shadow = models.BooleanField()
    since = models.DateTimeField()

    class Meta:
        default_permissions = ()
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_mode")]

    def __str__(self) -> str:
        return "shadow" if self.shadow else "live"


class PackingDictionary(AppendOnly):
    """What a month's rows of one family have in common. See `packing`."""

    key = models.BigIntegerField(primary_key=True)  # the start of a SHA-256 of the other three
    family = models.CharField(max_length=80)
    month = models.IntegerField(db_index=True)  # as 202506
    body = models.BinaryField()

    class Meta(AppendOnly.Meta):
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.family} {self.month}"
