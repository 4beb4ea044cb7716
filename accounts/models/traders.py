from django.db import models
from django.utils.translation import gettext_lazy as _

from accounts.identity import mask
from rules.engine.account import Category
from rules.foundation.fields import ExactField
from rules.foundation.records import Editable

CATEGORIES = [
    (Category.NATURAL.value, _("Natural person")),
    (Category.CORPORATE.value, _("Corporation")),
    (Category.PROFESSIONAL.value, _("Professional institution")),
]


class Trader(Editable):
    """期貨交易人: one row a person or firm, however many accounts they hold."""

    name = models.CharField(_("name"), max_length=120)
    category = models.CharField(
        _("category"), max_length=20, choices=CATEGORIES, default=Category.NATURAL.value
    )
    id_number = models.CharField(_("ID or business number"), max_length=20, unique=True)
    foreign_id = models.BooleanField(_("passport or foreign registration"), default=False)
    birth_date = models.DateField(_("date of birth"), null=True, blank=True, db_index=True)
    email = models.EmailField(_("email"), blank=True)
    phone = models.CharField(_("phone"), max_length=30, blank=True)
    address = models.CharField(_("address"), max_length=200, blank=True)

    class Meta(Editable.Meta):
        verbose_name = _("trader")
        verbose_name_plural = _("traders")
        permissions = [("reveal_trader", "Can reveal a trader's ID number")]

    def __str__(self) -> str:
        return self.name

    @property
    def masked_id_number(self) -> str:
        return mask(self.id_number)


class Default(Editable):
    """違約, at this broker or another. Until it is settled it bars the trader."""

    trader = models.ForeignKey(Trader, models.PROTECT, related_name="defaults", verbose_name=_("trader"))
    reported_on = models.DateField(_("reported on"))
    amount = ExactField(_("amount"), null=True, blank=True)
    settled_on = models.DateField(_("settled on"), null=True, blank=True)
    note = models.CharField(_("note"), max_length=200, blank=True)

    class Meta(Editable.Meta):
        verbose_name = _("default")
        verbose_name_plural = _("defaults")

    def __str__(self) -> str:
        return f"{self.trader} {self.reported_on}"
