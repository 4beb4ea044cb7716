import secrets
from collections.abc import Sequence
from datetime import date

from django.db import models
from django.utils.translation import gettext_lazy as _

from accounts.models import Account
from compliance.liquidation.models.controls import PRICE_TYPES, Gateway
from compliance.liquidation.models.liquidations import Liquidation
from rules.engine.execution import PriceType
from rules.engine.liquidation import Cover
from rules.foundation.fields import ExactField
from rules.foundation.mode import Shadowed, marked, marked_status
from rules.foundation.records import Kept

REFERENCE_PREFIX = "LQ"


def new_references(order_ids: Sequence[int], day: date) -> list[str]:
    """A restore or a failover hands out ids again, and the gateway drops a reference that it has seen."""
    prefix, tags = f"{REFERENCE_PREFIX}{day:%y%m%d}", secrets.token_hex(4 * len(order_ids)).upper()
    return [f"{prefix}-{pk}-{tags[8 * place : 8 * place + 8]}" for place, pk in enumerate(order_ids)]


class LiquidationOrder(Kept, Shadowed):
    """It is immediate or cancel, and may only close. Until it is over, it covers its lots."""

    class Status(models.TextChoices):
        HELD = "held", _("Held")
        WORKING = "working", _("Working")
        CANCELLING = "cancelling", _("Cancellation asked")
        ENDING = "ending", _("Ended; fills awaited")
        FILLED = "filled", _("Filled")
        ENDED = "ended", _("Ended unfilled or in part")
        WITHDRAWN = "withdrawn", _("Never sent")
        WOULD_HAVE = "would_have", _("Would have been sent")

    liquidation = models.ForeignKey(
        Liquidation, models.PROTECT, related_name="orders", verbose_name=_("liquidation")
    )
    account = models.ForeignKey(Account, models.PROTECT, related_name="+", verbose_name=_("account"))
    reference = models.CharField(_("reference"), max_length=40)
    contract = models.CharField(_("contract"), max_length=40)
    lots = models.IntegerField(_("lots"))
    day_trade = models.BooleanField(_("day trade"), default=False)
    price_type = models.CharField(
        _("kind of order"), max_length=20, choices=PRICE_TYPES, default=PriceType.MARKET.value
    )
    limit_price = ExactField(_("limit price"), null=True)
    attempt = models.PositiveIntegerField(_("attempt"), default=1)
    status = models.CharField(_("status"), max_length=20, choices=Status)
    gateway = models.CharField(_("gateway"), max_length=20, choices=Gateway, blank=True)
    cancel_first = models.TextField(_("the trader's orders to cancel first"), blank=True)  # one a line
    filled_lots = models.IntegerField(_("lots filled"), default=0)  # as the book has them
    reported_lots = models.IntegerField(_("lots filled, by the gateway's report"), null=True)
    rejected_lots = models.IntegerField(
        _("lots rejected by the price band"), default=0
    )  # signed, as `lots` is
    end_reason = models.TextField(_("why it ended"), blank=True)
    planned_at = models.DateTimeField(_("planned"))
    not_before = models.DateTimeField(_("to be sent from"))
    sent_at = models.DateTimeField(_("sent"), null=True)
    accepted_at = models.DateTimeField(_("taken by the gateway"), null=True)
    closed_at = models.DateTimeField(_("ended"), null=True)

    get_status_display = marked_status

    class Meta(Kept.Meta):
        verbose_name = _("liquidation order")
        verbose_name_plural = _("liquidation orders")
        permissions = [("report_liquidationorder", "Can report what became of a liquidation order")]
        constraints = [
            models.UniqueConstraint(fields=["reference"], name="one_liquidation_order_a_reference"),
            models.CheckConstraint(
                condition=models.Q(shadow=False) | models.Q(sent_at=None, gateway="", filled_lots=0),
                name="shadow_order_is_never_sent",
            ),
        ]
        indexes = [
            # No index holds what a release changes, and the table's pages are left half empty: see its
            # migration. So releasing an order writes one row and no index, which is three times quicker.
            models.Index(fields=["id"], condition=models.Q(closed_at=None), name="unfinished_orders")
        ]

    def __str__(self) -> str:
        return marked(self.reference, self.shadow)

    @property
    def unfilled(self) -> int:
        left = self.lots - self.rejected_lots - self.filled_lots
        return left if left * self.lots > 0 else 0

    @property
    def is_held(self) -> bool:
        return self.status == self.Status.HELD

    @property
    def is_at_gateway(self) -> bool:
        return self.status in (self.Status.WORKING, self.Status.CANCELLING)

    @property
    def cover(self) -> Cover:
        return Cover(self.contract, self.unfilled, self.day_trade)
