from django.db import models
from django.utils.translation import gettext_lazy as _

from rules.decisions.models import Decision
from rules.foundation.fields import ExactField
from rules.foundation.records import AppendOnly, Kept


class MemberFunds(AppendOnly):
    """One currency's account at the exchange. The latest row counts."""

    class Cause(models.TextChoices):
        REPORT = "report", _("The exchange's figures")
        WITHDRAWAL = "withdrawal", _("After a withdrawal")

    currency = models.CharField(_("currency"), max_length=3)
    equity = ExactField(_("equity"))
    margin = ExactField(_("margin due"))
    cause = models.CharField(_("source"), max_length=10, choices=Cause)
    at = models.DateTimeField(_("time"))
    decision = models.ForeignKey(Decision, models.PROTECT, related_name="+", verbose_name=_("decision"))

    class Meta(AppendOnly.Meta):
        verbose_name = _("funds at the exchange")
        verbose_name_plural = _("funds at the exchange")
        indexes = [models.Index(fields=["currency", "-id"], name="member_funds_by_currency")]
        permissions = [
            ("record_figures", "Can enter the exchange's figures"),
            ("run_checks", "Can run the clearing member's checks and the margin calculator"),
            ("withdraw_funds", "Can withdraw the clearing member's funds"),
        ]

    def __str__(self) -> str:
        return f"{self.currency} #{self.pk}"


class OpenInterest(Kept):
    """全市場未沖銷部位: a contract's latest figure. A concentration decision keeps the one that it used."""

    contract = models.CharField(_("contract"), max_length=40, unique=True)
    day = models.DateField(_("date"))
    lots = models.PositiveBigIntegerField(_("open interest"))

    class Meta(Kept.Meta):
        default_permissions = ()

    def __str__(self) -> str:
        return self.contract
