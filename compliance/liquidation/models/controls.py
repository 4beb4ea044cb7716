from datetime import timedelta

from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from rules.foundation.records import Editable


class Gateway(models.TextChoices):
    HTTP = "http", _("The firm's order system")
    MANUAL = "manual", _("Manual desk")
    SIMULATOR = "simulator", _("Simulator")


def usable_gateways() -> list[Gateway]:
    """The first is the default. The simulator never meets real accounts, nor a sandbox a real server."""
    if settings.SANDBOX:
        return [Gateway.SIMULATOR, Gateway.MANUAL]
    return [Gateway.HTTP, Gateway.MANUAL] if settings.ORDER_GATEWAY_URL else [Gateway.MANUAL]


class Controls(Editable):
    """How the firm carries out liquidations. There is one row, or none until something is changed."""

    automatic = models.BooleanField(_("release orders automatically"), default=True)
    gateway = models.CharField(_("gateway"), max_length=20, choices=Gateway, blank=True)
    resend_seconds = models.PositiveIntegerField(
        _("seconds before what is unfilled is sent again"), default=10
    )
    silence_seconds = models.PositiveIntegerField(_("seconds before a silent order is an alert"), default=60)
    paused_at = models.DateTimeField(_("paused since"), null=True)
    simulator_fills = models.BooleanField(_("the simulator fills orders"), default=True)

    class Meta(Editable.Meta):
        verbose_name = verbose_name_plural = _("liquidation controls")
        default_permissions = ("view", "change")
        permissions = [("pause_liquidation", "Can pause and resume liquidation")]
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_row_of_controls")]

    def __str__(self) -> str:
        return str(self._meta.verbose_name)

    @classmethod
    def current(cls) -> "Controls":
        return cls.objects.first() or cls(pk=1)

    @property
    def gateway_in_use(self) -> Gateway:
        usable = usable_gateways()
        return Gateway(self.gateway) if self.gateway in usable else usable[0]

    @property
    def releases_by_itself(self) -> bool:
        return self.automatic and self.paused_at is None

    @property
    def resend_interval(self) -> timedelta:
        return timedelta(seconds=self.resend_seconds)
