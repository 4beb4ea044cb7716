from decimal import Decimal

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from accounts.models import Account
from rules.decisions.models import Decision
from rules.engine.duties.market_makers import scheme as engine
from rules.engine.duties.market_makers.scheme import Firm
from rules.foundation.fields import ExactField, RatioField
from rules.foundation.records import Editable, Kept

FIRMS = {
    Firm.FUTURES_DEALER.value: _("Futures dealer"),
    Firm.BILLS_FINANCE.value: _("Bills finance company"),
    Firm.BANK.value: _("Bank"),
    Firm.SECURITIES_FIRM.value: _("Securities firm"),
    Firm.INSURER.value: _("Insurer"),
    Firm.OTHER_INSTITUTION.value: _("Other institution"),
}
_NOT_NEGATIVE = [MinValueValidator(Decimal(0))]
_SHARE = [*_NOT_NEGATIVE, MaxValueValidator(Decimal(1), _("This cannot be more than 100 percent."))]


class Scheme(Editable):
    """The exchange's figures for one product, from a date."""

    product = models.CharField(_("product"), max_length=8)
    since = models.DateField(_("applies from"))
    admits_bills_finance = models.BooleanField(_("open to bills finance companies"), default=False)
    admits_bank = models.BooleanField(_("open to banks"), default=False)
    admits_securities_firm = models.BooleanField(_("open to securities firms"), default=False)
    admits_insurer = models.BooleanField(_("open to insurers"), default=False)
    admits_other_institution = models.BooleanField(_("open to other experienced institutions"), default=False)
    designated_months = models.PositiveSmallIntegerField(
        _("designated months, from the nearest"), default=1, validators=[MinValueValidator(1)]
    )
    daily_hours = ExactField(_("hours to quote a day"), validators=_NOT_NEGATIVE)
    max_width = ExactField(_("widest quote, in points"), validators=_NOT_NEGATIVE)
    min_size = models.PositiveIntegerField(_("least lots on each side"), validators=[MinValueValidator(1)])
    quote_seconds = models.PositiveSmallIntegerField(
        _("seconds a quote must stand"), default=engine.QUOTE_SECONDS
    )
    quote_rate = RatioField(_("share of quotes that must comply"), default=Decimal(1), validators=_SHARE)
    response_seconds = models.PositiveSmallIntegerField(
        _("seconds to answer a request"), default=engine.RESPONSE_SECONDS
    )
    response_rate = RatioField(_("share of requests to answer"), default=Decimal(1), validators=_SHARE)
    monthly_volume = models.PositiveIntegerField(_("least lots a month"))
    trading_days = models.PositiveSmallIntegerField(_("least days with a trade"))
    fee_per_lot = ExactField(_("trading and clearing fees a lot"), validators=_NOT_NEGATIVE)

    class Meta(Editable.Meta):
        verbose_name = _("market-making scheme")
        verbose_name_plural = _("market-making schemes")
        constraints = [models.UniqueConstraint(fields=["product", "since"], name="one_scheme_per_date")]

    def __str__(self) -> str:
        return f"{self.product} {self.since}"

    @property
    def admitted(self) -> tuple[Firm, ...]:
        return tuple(firm for firm in Firm if getattr(self, f"admits_{firm}", False))

    def terms(self) -> engine.Scheme:
        names = (name for name in engine.Scheme.__dataclass_fields__ if name != "rebates")
        tiers = (engine.RebateTier(tier.volume, tier.share) for tier in self.tiers.order_by("volume"))
        return engine.Scheme(rebates=tuple(tiers), **{name: getattr(self, name) for name in names})


class RebateTier(Editable):
    scheme = models.ForeignKey(Scheme, models.PROTECT, related_name="tiers")
    volume = models.PositiveIntegerField(_("from lots a month"))
    share = RatioField(_("share of fees rebated"), validators=_SHARE)

    class Meta(Editable.Meta):
        verbose_name = _("rebate tier")
        verbose_name_plural = _("rebate tiers")
        constraints = [models.UniqueConstraint(fields=["scheme", "volume"], name="one_rebate_per_volume")]

    def __str__(self) -> str:
        return f"{self.scheme} ≥ {self.volume}"


class Maker(Kept):
    account = models.ForeignKey(Account, models.PROTECT, related_name="+", verbose_name=_("account"))
    product = models.CharField(_("product"), max_length=8)
    firm = models.CharField(_("kind of firm"), max_length=20, choices=FIRMS)
    starts_on = models.DateField(_("approved by the exchange from"))
    ends_on = models.DateField(_("last day as market maker"), null=True)
    decision = models.ForeignKey(Decision, models.PROTECT, related_name="+", verbose_name=_("decision"))

    class Meta(Kept.Meta):
        verbose_name = _("market maker")
        verbose_name_plural = _("market makers")
        permissions = [
            ("register_maker", "Can register market makers"),
            ("record_log", "Can record quote logs"),
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["account", "product"], condition=models.Q(ends_on=None), name="one_running_maker"
            )
        ]

    def __str__(self) -> str:
        return f"{self.account} {self.product}"


class MonthReport(Kept):
    """Points at the latest decision about its month; the earlier ones stay in the log."""

    maker = models.ForeignKey(Maker, models.PROTECT, related_name="months", verbose_name=_("market maker"))
    month = models.DateField(_("month"))  # its first day
    decision = models.ForeignKey(Decision, models.PROTECT, related_name="+", verbose_name=_("decision"))

    class Meta(Kept.Meta):
        verbose_name = _("market maker's monthly report")
        verbose_name_plural = _("market makers' monthly reports")
        constraints = [models.UniqueConstraint(fields=["maker", "month"], name="one_report_per_maker_month")]

    def __str__(self) -> str:
        return f"{self.maker} {self.month:%Y-%m}"


class DayReport(Kept):
    """The day's log is kept as its decision's question."""

    maker = models.ForeignKey(Maker, models.PROTECT, related_name="days", verbose_name=_("market maker"))
    day = models.DateField(_("day"))
    decision = models.ForeignKey(Decision, models.PROTECT, related_name="+", verbose_name=_("decision"))

    class Meta(Kept.Meta):
        verbose_name = _("market maker's daily report")
        verbose_name_plural = _("market makers' daily reports")
        constraints = [models.UniqueConstraint(fields=["maker", "day"], name="one_report_per_maker_day")]

    def __str__(self) -> str:
        return f"{self.maker} {self.day}"
