from django.contrib.postgres.indexes import BrinIndex
from django.db import models
from django.utils.translation import gettext_lazy as _

from rules.foundation.fields import ExactField
from rules.foundation.records import AppendOnly, Kept


class Price(Kept):
    """The latest that is known of a contract. An underlying's price is kept under the bare product code."""

    contract = models.CharField(_("contract"), max_length=40, unique=True)
    product = models.CharField(_("product"), max_length=8, db_index=True)
    last = ExactField(_("last price"), null=True)
    last_at = models.DateTimeField(_("price time"), null=True)
    # The last price of the latest regular session that has traded, and of the one before it.
    close = ExactField(_("regular session's last price"), null=True)
    close_day = models.DateField(null=True)
    close_at = models.DateTimeField(null=True)
    prior_close = ExactField(null=True)
    prior_close_day = models.DateField(null=True)
    settlement = ExactField(_("settlement price"), null=True)
    settlement_day = models.DateField(_("day of the settlement"), null=True)
    settled_at = models.DateTimeField(null=True)
    # The latest price that a person has stood behind, and its trading day.
    vouched = ExactField(null=True)
    vouched_day = models.DateField(null=True)

    class Meta(Kept.Meta):
        verbose_name = _("price")
        verbose_name_plural = _("prices")
        permissions = [("push_prices", "Can enter prices")]

    def __str__(self) -> str:
        return self.contract


class PriceTick(AppendOnly):
    """It moves into a `TickPack` once its day has ended. `rules.market.history` reads both."""

    class Source(models.TextChoices):
        TRADE = "trade", _("Market price")
        LATE = "late", _("Arrived after a newer price")
        RELEASED = "released", _("Held, then released")
        SETTLEMENT = "settlement", _("Settlement price")

    contract = models.CharField(max_length=40)
    price = ExactField()
    at = models.DateTimeField()
    source = models.CharField(max_length=10, choices=Source)
    regular_day = models.DateField(null=True)  # set where it counts toward that day's close
    actor = models.CharField(max_length=150)

    class Meta(AppendOnly.Meta):
        default_permissions = ()
        indexes = [models.Index(fields=["contract", "at", "id"], name="tick_by_contract")]

    def __str__(self) -> str:
        return f"{self.contract} {self.price}"


class TickPack(AppendOnly):
    """Ticks of one day that differ only in their ids, times and prices, which are in `data`."""

    first_at = models.DateTimeField()
    last_at = models.DateTimeField()
    lowest_id = models.BigIntegerField()
    highest_id = models.BigIntegerField()
    regular_day = models.DateField(null=True)
    contract = models.CharField(max_length=40)
    source = models.CharField(max_length=10, choices=PriceTick.Source)
    actor = models.CharField(max_length=150)
    data = models.BinaryField()  # see rules.market.packing

    class Meta(AppendOnly.Meta):
        default_permissions = ()
        indexes = [
            models.Index(fields=["contract", "last_at"], name="pack_by_contract"),
            BrinIndex(fields=["lowest_id", "highest_id"], name="pack_by_ids"),
        ]

    def __str__(self) -> str:
        return f"{self.contract} {self.first_at}"


class PublishedPrice(AppendOnly):
    """A correction is a further row, and the latest row counts."""

    day = models.DateField(_("date"))
    price = ExactField(_("price"))
    corrects = ExactField(_("corrected from"), null=True)
    recorded_at = models.DateTimeField(_("recorded at"))
    actor = models.CharField(_("recorded by"), max_length=150)
    reason = models.TextField(_("reason"), blank=True)

    class Meta(AppendOnly.Meta):
        abstract = True


class Settlement(PublishedPrice):
    """每日結算價"""

    contract = models.CharField(_("contract"), max_length=40)
    close = ExactField(_("regular session's last price"), null=True)

    class Meta(PublishedPrice.Meta):
        verbose_name = _("settlement price")
        verbose_name_plural = _("settlement prices")
        permissions = [("record_settlements", "Can record settlement prices and exchange rates")]
        indexes = [
            models.Index(fields=["contract", "day", "id"], name="settlement_by_contract"),
            models.Index(fields=["day"], name="settlement_by_day"),
        ]

    def __str__(self) -> str:
        return f"{self.contract} {self.day}"


class FinalPrice(PublishedPrice):
    """最後結算價"""

    product = models.CharField(_("product"), max_length=8)
    month = models.CharField(_("delivery month"), max_length=8)
    withdrawn = models.BooleanField(_("withdrawn"), default=False)  # this row takes the price back

    class Meta(PublishedPrice.Meta):
        verbose_name = _("final settlement price")
        verbose_name_plural = _("final settlement prices")
        indexes = [models.Index(fields=["day"], name="final_price_by_day")]

    def __str__(self) -> str:
        return f"{self.product} {self.month}"


class ReferencePrice(AppendOnly):
    """開盤參考價: from `since` it stands in for the settlement price of `day`. The latest row counts."""

    contract = models.CharField(max_length=40)
    day = models.DateField()  # the business day before the ex-date
    since = models.DateTimeField()
    price = ExactField(null=True)  # none: the adjustment was taken back
    recorded_at = models.DateTimeField()

    class Meta(AppendOnly.Meta):
        default_permissions = ()
        indexes = [models.Index(fields=["contract", "since"], name="reference_by_contract")]

    def __str__(self) -> str:
        return f"{self.contract} {self.price}"
