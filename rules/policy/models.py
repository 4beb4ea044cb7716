from django.db import models
from django.utils.translation import gettext_lazy as _

from rules.foundation.records import Editable


class Tier(Editable):
    """A class of traders that the firm defines (交易人分級)."""

    name = models.CharField(_("name"), max_length=60, unique=True)
    description = models.TextField(_("description"), blank=True)

    class Meta(Editable.Meta):
        verbose_name = _("tier")
        verbose_name_plural = _("tiers")

    def __str__(self) -> str:
        return self.name
