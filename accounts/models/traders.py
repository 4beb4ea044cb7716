from datetime import date
from typing import Self

from django.db import models
from django.utils.translation import gettext_lazy as _

from accounts.identity import NAME_MARKS, mask
from rules.engine.account import Category
from rules.foundation.fields import ExactField
from rules.foundation.records import Editable

CATEGORIES = [
    (Category.NATURAL.value, _("Natural person")),
    (Category.CORPORATE.value, _("Corporation")),
    (Category.PROFESSIONAL.value, _("Professional institution")),
]
# As `fold_name` does it.
FOLDED_NAME = models.Func(
    "name",
    template=f"lower(translate(normalize(%(expressions)s, NFKC), '{NAME_MARKS}', ''))",
    output_field=models.TextField(),
)
IRREGULAR_NAME = ~models.Q(name=FOLDED_NAME)


class RiskGrade(models.TextChoices):
    LOW = "low", _("Low risk")
    MEDIUM = "medium", _("Medium risk")
    HIGH = "high", _("Higher risk")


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
    occupation = models.CharField(_("occupation or line of business"), max_length=120, blank=True)
    assets = ExactField(_("assets, as declared"), null=True, blank=True)
    experience_years = models.PositiveSmallIntegerField(_("years of investing"), null=True, blank=True)
    risk_grade = models.CharField(_("risk grade"), max_length=10, choices=RiskGrade, blank=True)
    risk_review_on = models.DateField(_("next review of the grade"), null=True, blank=True, db_index=True)
    firm_staff = models.BooleanField(_("on the firm's own staff"), default=False)
    custom = models.JSONField(_("fields of the firm's own"), default=dict, blank=True)

    class Meta(Editable.Meta):
        verbose_name = _("trader")
        verbose_name_plural = _("traders")
        permissions = [("reveal_trader", "Can reveal a trader's ID number")]
        indexes = [models.Index(fields=["id"], condition=IRREGULAR_NAME, name="irregular_name")]

    def __str__(self) -> str:
        return self.name

    @property
    def masked_id_number(self) -> str:
        return mask(self.id_number)


class StandingDefaults(models.Manager["Default"]):
    def get_queryset(self) -> models.QuerySet["Default"]:
        return super().get_queryset().filter(struck_out_at=None)


class Default(Editable):
    """違約, at this broker or another. Until it is settled it bars the trader."""

    trader = models.ForeignKey(Trader, models.PROTECT, related_name="defaults", verbose_name=_("trader"))
    reported_on = models.DateField(_("reported on"))
    amount = ExactField(_("amount"), null=True, blank=True)
    settled_on = models.DateField(_("settled on"), null=True, blank=True)
    note = models.CharField(_("note"), max_length=200, blank=True)

    struck_out_at = models.DateTimeField(_("struck out"), null=True, blank=True)

    objects = StandingDefaults()  # one that was struck out counts nowhere
    recorded = models.Manager["Default"]()

    class Meta(Editable.Meta):
        verbose_name = _("default")
        verbose_name_plural = _("defaults")

    def __str__(self) -> str:
        return f"{self.trader} {self.reported_on}"


class Bars(models.QuerySet["Bar"]):
    def in_force_on(self, day: date) -> Self:
        return self.filter(models.Q(ends_on=None) | models.Q(ends_on__gt=day), starts_on__lte=day)


class Bar(Editable):
    """A legal bar (期貨商管理規則 art. 25) that arose after opening. Its kind is the code of its check."""

    class Kind(models.TextChoices):
        BANKRUPT = "bankrupt", _("Bankrupt, and not reinstated")
        GUARDIANSHIP = "under_guardianship", _("Under guardianship or assistance")
        REGULATOR_STAFF = (
            "regulator_staff",
            _("On the staff of the regulator, the exchange, a clearing house or the association"),
        )
        CONVICTED = "convicted", _("Finally convicted under futures or securities law")
        NO_AUTHORITY = "authorised", _("The company has withdrawn its authority")
        NOT_REGISTERED = "registered", _("The registration with the exchange has ended")
        NO_CUSTODIAN = "custodian_contract", _("The custodian's or agent's contract has ended")
        UNDER_AGE = "min_age", _("Under age")

    trader = models.ForeignKey(Trader, models.PROTECT, related_name="bars", verbose_name=_("trader"))
    kind = models.CharField(_("kind"), max_length=20, choices=Kind)
    starts_on = models.DateField(_("from"))
    ends_on = models.DateField(_("ends on"), null=True, blank=True)  # the first day without it
    note = models.CharField(_("note"), max_length=200, blank=True)

    objects = Bars.as_manager()

    class Meta(Editable.Meta):
        verbose_name = _("legal bar")
        verbose_name_plural = _("legal bars")

    def __str__(self) -> str:
        return f"{self.trader}: {self.get_kind_display()}"

    def is_in_force(self, day: date) -> bool:
        return self.ends_on is None or self.ends_on > day
