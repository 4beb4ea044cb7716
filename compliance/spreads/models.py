from decimal import Decimal

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from accounts.book.models.columns import LONGEST_REFERENCE
from accounts.models import Account
from rules.decisions.models import Decision
from rules.engine.calendar import TAIPEI
from rules.engine.duties.spreads.orders import Flag
from rules.engine.duties.spreads.pricing import Condition, spread_name
from rules.foundation.fields import ExactField, RatioField
from rules.foundation.records import AppendOnly, Editable, Kept

CONDITIONS = {
    Condition.ROD.value: _("ROD: rest of the day"),
    Condition.IOC.value: _("IOC: immediate or cancel"),
    Condition.FOK.value: _("FOK: fill or kill"),
}
FLAGS = {
    Flag.AUTO.value: _("Left blank (automatic)"),
    Flag.OPEN.value: _("To open"),
    Flag.CLOSE.value: _("To close"),
}


class PriceLimit(Editable):
    """漲跌幅: how far a product may move from the previous settlement price."""

    product = models.CharField(_("product"), max_length=8)
    since = models.DateField(_("applies from"))
    rate = RatioField(
        _("daily price limit"),
        validators=[
            MinValueValidator(Decimal(0)),
            MaxValueValidator(Decimal(1), _("This cannot be more than 100 percent.")),
        ],
    )

    class Meta(Editable.Meta):
        verbose_name = _("daily price limit")
        verbose_name_plural = _("daily price limits")
        constraints = [models.UniqueConstraint(fields=["product", "since"], name="one_price_limit_per_date")]

    def __str__(self) -> str:
        return f"{self.product} {self.since}"


class Halt(Kept):
    """暫停交易. It lasts until continuous matching is back."""

    product = models.CharField(_("product"), max_length=8, blank=True)  # blank: the whole market
    reason = models.TextField(_("reason"))
    started_at = models.DateTimeField(_("halted at"))
    ended_at = models.DateTimeField(_("resumed at"), null=True)

    class Meta(Kept.Meta):
        verbose_name = _("trading halt")
        verbose_name_plural = _("trading halts")
        permissions = [("record_halt", "Can record trading halts")]
        constraints = [
            models.UniqueConstraint(
                fields=["product"], condition=models.Q(ended_at=None), name="one_running_halt"
            )
        ]

    def __str__(self) -> str:
        return f"{self.product or _('All products')} {self.started_at.astimezone(TAIPEI):%Y-%m-%d %H:%M}"


class SpreadOrder(AppendOnly):
    """An order as it was checked. Once accepted, its legs are the book's working orders of this reference."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="+", verbose_name=_("account"))
    reference = models.CharField(_("order number"), max_length=LONGEST_REFERENCE)
    near = models.CharField(_("near month"), max_length=40)
    far = models.CharField(_("far month"), max_length=40)
    lots = models.IntegerField(_("lots"))
    price = ExactField(_("price"), null=True)
    condition = models.CharField(_("order condition"), max_length=3, choices=CONDITIONS)
    flag = models.CharField(_("open or close flag"), max_length=5, choices=FLAGS)
    at = models.DateTimeField(_("time"), db_index=True)
    accepted = models.BooleanField(_("accepted"))
    margin = ExactField(_("required margin"), null=True)  # none when a price or a margin was missing
    refusal_code = models.CharField(max_length=40, blank=True)
    decision = models.ForeignKey(Decision, models.PROTECT, related_name="+", verbose_name=_("decision"))

    class Meta(AppendOnly.Meta):
        verbose_name = _("calendar-spread order")
        verbose_name_plural = _("calendar-spread orders")
        constraints = [
            models.UniqueConstraint(
                fields=["account", "reference"],
                condition=models.Q(accepted=True),
                name="one_spread_per_reference",
            )
        ]

    def __str__(self) -> str:
        return f"{self.reference} {self.contract}"

    @property
    def contract(self) -> str:
        return spread_name(self.near, self.far)


class Replay(Kept):
    """A disputed sequence of orders. Each version of it is the question of one decision."""

    title = models.CharField(_("title"), max_length=200)
    product = models.CharField(_("product"), max_length=8)
    opens = models.DateTimeField(_("session opens"))
    decision = models.ForeignKey(
        Decision, models.PROTECT, null=True, related_name="+", verbose_name=_("decision")
    )

    class Meta(Kept.Meta):
        verbose_name = _("order replay")
        verbose_name_plural = _("order replays")
        permissions = [("replay_orders", "Can replay orders")]

    def __str__(self) -> str:
        return self.title
