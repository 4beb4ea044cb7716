from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from rules.foundation.records import Editable


class IntroducingBroker(Editable):
    """期貨交易輔助人. Its staff see its own accounts only."""

    name = models.CharField(_("name"), max_length=120, unique=True)
    staff = models.ManyToManyField(
        settings.AUTH_USER_MODEL, blank=True, related_name="introducing_brokers", verbose_name=_("staff")
    )

    _history_m2m_fields = ["staff"]

    class Meta(Editable.Meta):
        verbose_name = _("introducing broker")
        verbose_name_plural = _("introducing brokers")

    def __str__(self) -> str:
        return self.name


class Delegation(Editable):
    """委任: a duty that an introducing broker may carry out for its own accounts."""

    class Duty(models.TextChoices):
        HIGH_RISK_NOTICES = "high_risk_notices", _("High-risk notices")
        CALL_NOTICES = "call_notices", _("Margin-call notices by the agreed channel")
        LIQUIDATION = "liquidation", _("Liquidation")

    introducer = models.ForeignKey(
        IntroducingBroker, models.PROTECT, related_name="delegations", verbose_name=_("introducing broker")
    )
    duty = models.CharField(_("duty"), max_length=30, choices=Duty)
    starts_on = models.DateField(_("from"))
    ends_on = models.DateField(_("ends on"), null=True, blank=True)  # the first day without it

    class Meta(Editable.Meta):
        verbose_name = _("delegation")
        verbose_name_plural = _("delegations")

    def __str__(self) -> str:
        return f"{self.introducer}: {self.get_duty_display()}"
