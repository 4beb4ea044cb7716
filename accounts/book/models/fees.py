from django.core.validators import MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from accounts.book.models.columns import CURRENCY_CHOICES
from accounts.models import Account
from rules.foundation.fields import ExactField
from rules.foundation.records import Editable
from rules.policy.models import Tier


class FeeRate(Editable):
    """手續費: one line of the firm's schedule, for the products that are priced in its currency."""

    account = models.ForeignKey(
        Account, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("account")
    )
    tier = models.ForeignKey(
        Tier, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("tier")
    )
    product = models.CharField(
        _("product"), max_length=8, blank=True, help_text=_("Leave it empty for every product.")
    )
    currency = models.CharField(_("currency"), max_length=3, choices=CURRENCY_CHOICES, default="TWD")
    per_lot = ExactField(_("fee per lot traded"), validators=[MinValueValidator(0)])
    per_lot_at_expiry = ExactField(_("fee per lot at expiry"), default=0, validators=[MinValueValidator(0)])
    applies_from = models.DateField(_("applies from"))

    class Meta(Editable.Meta):
        verbose_name = _("fee rate")
        verbose_name_plural = _("fee schedule")
        constraints = [
            models.CheckConstraint(
                condition=models.Q(account=None) | models.Q(tier=None),
                name="fee_for_account_or_tier",
                violation_error_message=_("Choose an account or a tier, not both."),
            )
        ]

    def __str__(self) -> str:
        return f"{self.product or self.currency} {self.applies_from}"
