from django.db import models
from django.utils.translation import gettext_lazy as _

from accounts.models import Account
from compliance.notices.models import Notice
from rules.decisions.models import Decision
from rules.foundation.fields import ExactField, RatioField
from rules.foundation.records import Editable, Record

# While its markets are closed an account's outcome is normal, however short of margin it is.
_SHORT = models.Q(maintenance_margin__gt=0, equity__lt=models.F("maintenance_margin"))
AT_RISK = ~models.Q(outcome="normal") | _SHORT


class RiskState(Record):
    """What the exact engine last found. The decisions that matter are in the log; this row is overwritten."""

    class Outcome(models.TextChoices):
        NORMAL = "normal", _("Normal")
        HIGH_RISK = "high_risk", _("High risk")
        LIQUIDATE = "liquidate", _("Below the liquidation ratio")
        REFER = "refer", _("An officer must look")
        UNKNOWN = "unknown", _("Cannot be calculated")

    account = models.OneToOneField(
        Account, models.PROTECT, primary_key=True, related_name="risk", verbose_name=_("account")
    )
    outcome = models.CharField(_("state"), max_length=20, choices=Outcome)
    equity = ExactField(_("equity"), null=True)
    initial_margin = ExactField(_("initial margin"), null=True)
    maintenance_margin = ExactField(_("maintenance margin"), null=True)
    risk_indicator = RatioField(_("risk indicator"), null=True)
    judged_at = models.DateTimeField(_("calculated"))
    decision = models.ForeignKey(Decision, models.PROTECT, null=True, related_name="+", db_index=False)
    notice = models.ForeignKey(
        Notice, models.PROTECT, null=True, related_name="+", db_index=False, verbose_name=_("latest notice")
    )
    notice_session = models.CharField(max_length=20, blank=True)

    class Meta:
        verbose_name = _("account at risk")
        verbose_name_plural = _("accounts at risk")
        default_permissions = ("view",)
        indexes = [models.Index(fields=["risk_indicator"], condition=AT_RISK, name="accounts_at_risk")]

    def __str__(self) -> str:
        return str(self.account)


class IndicatorSpread(models.Model):
    """How many of one shard's accounts are in each band of the risk indicator. It is overwritten."""

    shard = models.PositiveIntegerField(primary_key=True)
    counts = models.JSONField()  # lines of an introducer's id or 0, a band, and a count

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.shard)


class PriceWatch(Editable):
    """When a held contract's price counts as stale. There is one row, or none until it is changed."""

    future_seconds = models.PositiveIntegerField(_("seconds without a future's price"), default=300)
    option_seconds = models.PositiveIntegerField(_("seconds without an option's price"), default=1800)

    class Meta(Editable.Meta):
        verbose_name = verbose_name_plural = _("stale-price limits")
        default_permissions = ("view", "change")
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_row_of_price_watch")]

    def __str__(self) -> str:
        return str(self._meta.verbose_name)

    @classmethod
    def current(cls) -> "PriceWatch":
        return cls.objects.first() or cls(pk=1)
