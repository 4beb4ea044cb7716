from django.db import models
from django.utils.translation import gettext_lazy as _

from accounts.models import Account
from rules.decisions.models import Decision
from rules.foundation.fields import ExactField, RatioField
from rules.foundation.records import Kept


class DayClose(Kept):
    """盤後結算 for one business day. It grows as each product's settlement prices come."""

    class Status(models.TextChoices):
        DUE = "due", _("Running")
        INCOMPLETE = "incomplete", _("Some accounts are waiting")
        COMPLETE = "complete", _("Complete")

    day = models.DateField(_("business day"), unique=True)
    status = models.CharField(_("status"), max_length=20, choices=Status)
    revision = models.PositiveIntegerField(_("revision"), default=1)  # goes up with each correction
    requests = models.PositiveIntegerField(default=0)  # tells a run that it was asked for again meanwhile
    due_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(_("last run"), null=True)
    accounts = models.PositiveIntegerField(_("accounts closed"), default=0)
    waiting = models.PositiveIntegerField(_("accounts waiting"), default=0)
    calls = models.PositiveIntegerField(_("margin calls"), default=0)

    class Meta(Kept.Meta):
        verbose_name = _("day's close")
        verbose_name_plural = _("daily closes")
        permissions = [("run_close", "Can run the day's close")]

    def __str__(self) -> str:
        return f"{self._meta.verbose_name} {self.day}"


class AccountClose(Kept):
    """An account's latest result for a day. The log keeps those that a correction replaced."""

    account = models.ForeignKey(
        Account, models.PROTECT, related_name="closes", db_index=False, verbose_name=_("account")
    )
    day = models.DateField(_("business day"), db_index=True)
    revision = models.PositiveIntegerField(_("revision"))
    cash_until = models.DateTimeField()  # the first run's time, so that a correction changes prices only
    equity = ExactField(_("equity"))
    initial_margin = ExactField(_("initial margin"))
    maintenance_margin = ExactField(_("maintenance margin"))
    additional_margin = ExactField(_("additional margin"))
    risk_indicator = RatioField(_("risk indicator"), null=True)
    decision = models.ForeignKey(
        Decision, models.PROTECT, related_name="+", db_index=False, verbose_name=_("decision")
    )

    class Meta(Kept.Meta):
        verbose_name = _("account's close")
        verbose_name_plural = _("accounts' closes")
        constraints = [models.UniqueConstraint(fields=["account", "day"], name="one_close_an_account_a_day")]

    def __str__(self) -> str:
        return f"{self.account} {self.day}"
