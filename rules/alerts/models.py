from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from rules.foundation.records import Kept
from rules.foundation.wording import fill_in


class Alert(Kept):
    """Open while its cause lasts. Acknowledging it takes it off the home page, and does not close it."""

    key = models.CharField(max_length=200)  # names the cause, so that it is raised once
    template = models.TextField()
    params = models.JSONField(default=dict)
    account_id = models.BigIntegerField(null=True, db_index=True)
    raised_at = models.DateTimeField(_("raised"))
    cleared_at = models.DateTimeField(_("cleared"), null=True)
    acknowledged_at = models.DateTimeField(_("acknowledged"), null=True)
    acknowledged_by = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.PROTECT,
        null=True,
        related_name="+",
        verbose_name=_("acknowledged by"),
    )
    note = models.TextField(_("note"), blank=True)

    class Meta(Kept.Meta):
        verbose_name = _("alert")
        verbose_name_plural = _("alerts")
        permissions = [("acknowledge_alert", "Can acknowledge an alert")]
        indexes = [
            # The home page's order: those about the whole firm, then the newest.
            models.Index(
                models.ExpressionWrapper(models.Q(account_id__isnull=False), models.BooleanField()),
                models.F("id").desc(),
                condition=models.Q(cleared_at=None, acknowledged_at=None),
                name="new_alerts",
            )
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["key"],
                condition=models.Q(cleared_at=None),
                name="one_open_alert_per_cause",
                opclasses=["varchar_pattern_ops"],
            )
        ]

    def __str__(self) -> str:
        return fill_in(self.template, self.params)
