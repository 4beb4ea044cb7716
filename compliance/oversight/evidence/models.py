from django.db import models
from django.utils.translation import gettext_lazy as _

from accounts.models import Account
from rules.foundation.records import AppendOnly


class Pack(AppendOnly):
    """An evidence pack as it was handed out. Its hash is in the account's chain as well."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="+", verbose_name=_("account"))
    first_day = models.DateField(_("first day"))
    last_day = models.DateField(_("last day"))
    purpose = models.CharField(_("purpose"), max_length=200)
    file = models.FileField(upload_to="evidence/%Y/%m", max_length=200)
    digest = models.CharField(_("hash"), max_length=64)
    made_at = models.DateTimeField(_("made"))
    actor = models.CharField(_("who"), max_length=150)

    class Meta(AppendOnly.Meta):
        verbose_name = _("evidence pack")
        verbose_name_plural = _("evidence packs")
        default_permissions = ("view", "add")

    def __str__(self) -> str:
        return f"{self._meta.verbose_name} #{self.pk}"

    @property
    def file_name(self) -> str:
        return f"evidence-{self.pk}-{self.first_day}-{self.last_day}.zip"
