from django.db import models
from django.utils.translation import gettext_lazy as _

from accounts.models import Account
from rules.foundation.records import Kept


class Lapse(Kept):
    """Something that the patrol saw undone. It is reported once it has been seen again a while later."""

    class Kind(models.TextChoices):
        NO_LIQUIDATION = "no_liquidation", _("Below the liquidation ratio, and not being liquidated")
        NO_NOTICE = "no_notice", _("At high risk, and given no notice")
        NO_CALL = "no_call", _("Below maintenance margin at the close, and not called")
        NO_DEMAND = "no_demand", _("In deficit since before the last close, and not asked to pay")
        NO_ALERT = "no_alert", _("Cannot be judged, and nobody has been alerted")
        NO_CLOSE = "no_close", _("A business day has no complete close")
        SILENT_FEED = "silent_feed", _("The market is open, and no prices are coming")

    kind = models.CharField(_("kind"), max_length=20, choices=Kind)
    account = models.ForeignKey(
        Account, models.PROTECT, null=True, related_name="+", verbose_name=_("account")
    )
    day = models.DateField(_("business day"), null=True)
    seen_at = models.DateTimeField(_("first seen"))
    reported_at = models.DateTimeField(_("reported by the watchdog"), null=True)
    cleared_at = models.DateTimeField(_("cleared"), null=True)

    class Meta(Kept.Meta):
        verbose_name = _("watchdog's finding")
        verbose_name_plural = _("watchdog's findings")
        constraints = [
            models.UniqueConstraint(
                fields=["kind", "account", "day"],
                condition=models.Q(cleared_at=None),
                nulls_distinct=False,
                name="one_open_lapse",
            )
        ]

    def __str__(self) -> str:
        return self.get_kind_display()


class Patrol(models.Model):
    """How far the round of the book has got. There is one row."""

    cursor = models.BigIntegerField(default=0)  # the last account looked at
    ran_at = models.DateTimeField(null=True)
    round_finished_at = models.DateTimeField(null=True)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.ran_at)
