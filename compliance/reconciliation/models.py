from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from accounts.models import Account
from rules.decisions.models import Decision
from rules.engine.duties.reconciliation import Checkpoint, Item
from rules.foundation.fields import ExactField
from rules.foundation.records import Kept

CHECKPOINTS = {
    Checkpoint.BEFORE_OPEN.value: _("Before the open"),
    Checkpoint.AT_0930.value: "09:30",
    Checkpoint.AT_1100.value: "11:00",
    Checkpoint.AT_1230.value: "12:30",
    Checkpoint.AFTER_CLOSE.value: _("After the close"),
}
ITEMS = {
    Item.LONG.value: _("Long lots"),
    Item.SHORT.value: _("Short lots"),
    Item.MARGIN.value: _("Margin due"),
    Item.EXCESS.value: _("Excess margin"),
}


class Source(models.TextChoices):
    EXCHANGE = "exchange", _("The exchange")
    BACK_OFFICE = "back_office", _("The back office")


class Reconciliation(Kept):
    day = models.DateField(_("date"), db_index=True)
    checkpoint = models.CharField(_("stated time"), max_length=12, choices=CHECKPOINTS)
    stated_at = models.DateTimeField()  # the day and the checkpoint, as one instant
    source = models.CharField(_("reconciled with"), max_length=12, choices=Source)
    whole_book = models.BooleanField(_("covers the whole book"))  # or only the accounts that they name
    agreed = models.PositiveIntegerField(_("figures that agree"))
    differing = models.PositiveIntegerField(_("figures that differ"))
    at = models.DateTimeField(_("reconciled at"))
    decision = models.ForeignKey(Decision, models.PROTECT, related_name="+", verbose_name=_("decision"))

    class Meta(Kept.Meta):
        verbose_name = _("reconciliation")
        verbose_name_plural = _("reconciliations")
        permissions = [("reconcile", "Can reconcile")]

    def __str__(self) -> str:
        return f"{self.day} {self.get_checkpoint_display()} {self.get_source_display()}"


class Break(Kept):
    """One figure that differs. It stays open until a person resolves it, even if it comes to agree."""

    source = models.CharField(_("reconciled with"), max_length=12, choices=Source)
    number = models.CharField(_("account number"), max_length=40)
    account = models.ForeignKey(
        Account, models.PROTECT, null=True, related_name="+", verbose_name=_("account")
    )
    contract = models.CharField(_("contract"), max_length=40, blank=True)
    item = models.CharField(_("figure compared"), max_length=10, choices=ITEMS)
    ours = ExactField(_("ours"), null=True)
    theirs = ExactField(_("theirs"), null=True)
    found_by = models.ForeignKey(
        Reconciliation, models.PROTECT, related_name="+", verbose_name=_("first found")
    )
    last_seen_by = models.ForeignKey(
        Reconciliation, models.PROTECT, related_name="+", verbose_name=_("last seen")
    )
    agreed_by = models.ForeignKey(
        Reconciliation, models.PROTECT, null=True, related_name="+", verbose_name=_("has agreed since")
    )
    resolved_at = models.DateTimeField(_("resolved at"), null=True)
    resolved_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", verbose_name=_("resolved by")
    )
    resolution = models.TextField(_("cause, and what was done"), blank=True)

    class Meta(Kept.Meta):
        verbose_name = _("reconciliation break")
        verbose_name_plural = _("reconciliation breaks")
        permissions = [("resolve_break", "Can resolve breaks")]
        constraints = [
            models.UniqueConstraint(
                fields=["source", "number", "contract", "item"],
                condition=models.Q(resolved_at=None),
                name="one_open_break_per_figure",
            )
        ]

    def __str__(self) -> str:
        return " ".join(filter(None, (self.number, self.contract, str(self.get_item_display()))))

    @property
    def key(self) -> tuple[str, str, Item]:
        return self.number, self.contract, Item(self.item)
