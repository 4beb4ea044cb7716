from django.db import models
from django.utils.translation import gettext_lazy as _

from rules.engine.text import N_
from rules.foundation.records import AppendOnly, Kept

SIMULATED = N_("Simulated: nothing was really sent.")  # the receipt of a courier that has no server


class Message(Kept):
    class State(models.TextChoices):
        PENDING = "pending", _("Waiting to be sent")
        SENDING = "sending", _("Being sent")
        DELIVERED = "delivered", _("Delivered")
        FAILED = "failed", _("Could not be delivered")
        WITHDRAWN = "withdrawn", _("Withdrawn unsent")
        ABANDONED = "abandoned", _("No longer tried; it may have arrived")

    topic = models.CharField(max_length=40)
    key = models.CharField(_("idempotency key"), max_length=200)
    payload = models.JSONField()
    account_id = models.BigIntegerField(null=True)
    priority = models.SmallIntegerField(default=0)  # the lowest goes first
    state = models.CharField(_("state"), max_length=12, choices=State, default=State.PENDING.value)
    created_at = models.DateTimeField(_("written"))
    due_at = models.DateTimeField(_("next try"))  # while it is being sent, the end of the lease
    claim = models.BigIntegerField(null=True)  # the advisory lock that its sender holds
    tries = models.IntegerField(_("tries"), default=0)
    finished_at = models.DateTimeField(_("finished"), null=True)
    receipt = models.TextField(_("receipt"), blank=True)
    error = models.TextField(_("last error"), blank=True)

    class Meta(Kept.Meta):
        verbose_name = _("outgoing message")
        verbose_name_plural = _("outgoing messages")
        permissions = [("retry_message", "Can have waiting messages tried at once")]
        constraints = [models.UniqueConstraint(fields=["key"], name="one_message_per_key")]
        indexes = [
            models.Index(
                fields=["topic", "priority", "id"],
                name="message_pending",
                condition=models.Q(state="pending"),
            ),
            models.Index(fields=["claim"], name="message_sending", condition=models.Q(state="sending")),
        ]

    def __str__(self) -> str:
        return self.key


class Transmission(AppendOnly):
    """One try at a message whose courier keeps no record of its own."""

    message = models.ForeignKey(Message, models.PROTECT, related_name="transmissions")
    at = models.DateTimeField()
    succeeded = models.BooleanField()
    detail = models.TextField(blank=True)

    class Meta(AppendOnly.Meta):
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.message_id} {self.at}"
