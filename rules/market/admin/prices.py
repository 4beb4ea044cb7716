from datetime import datetime
from typing import Any

from django.contrib import admin, messages
from django.db.models import Exists, OuterRef
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from rules.engine.errors import InvalidInput
from rules.engine.text import N_
from rules.foundation.actors import SYSTEM, acting
from rules.foundation.admin import RecordAdmin, verb
from rules.foundation.display import badge
from rules.foundation.forms import ReasonForm
from rules.foundation.pages import Section, table
from rules.foundation.proposals import require_reason
from rules.market import services
from rules.market.admin.terms import Data
from rules.market.checks import require_product
from rules.market.forms import FinalPriceForm, PriceForm, SettlementForm, SpotForm
from rules.market.history import END_OF_TIME, recent_ticks
from rules.market.models import FinalPrice, HeldFigure, HeldPrice, Price, Settlement
from rules.market.naming import contract_named
from rules.market.past import settlements_on
from rules.market.queries import final_prices, load_products
from rules.market.services.board import NEGATIVE_PREMIUM
from rules.market.services.figures import ask_at_once, held_figures
from rules.market.services.final_prices import FINAL_KINDS

_PUSH, _SETTLE = "market.push_prices", "market.record_settlements"
_RUNS_THE_CLOSE = _(
    "The day's close is then run for the accounts that hold the contract. After a correction it is run "
    "again: both prices are kept, and margin calls are put right."
)
_RECENT = 30


def _who(actor: str) -> str:
    return str(_("System")) if actor == SYSTEM.name else actor


def ticks_section(contract: str, until: datetime | None = None) -> Section:
    ticks = recent_ticks(contract, until or END_OF_TIME, _RECENT)
    rows = [(t.at, t.price, t.get_source_display(), _who(t.actor)) for t in reversed(ticks)]
    return table(_("Recent prices"), [_("Time"), _("Price"), _("Kind"), _("Who")], rows)


def _price_or_withdrawal(row: Any) -> Any:
    return badge(_("Withdrawn"), "warn") if getattr(row, "withdrawn", False) else row.price


def _settlements_section(title: Any, rows: Any) -> Section:
    cells = [
        (s.day, _price_or_withdrawal(s), s.corrects, s.recorded_at, _who(s.actor), s.reason)
        for s in rows[:_RECENT]
    ]
    headers = [_("Date"), _("Price"), _("corrected from"), _("recorded at"), _("Who"), _("Reason")]
    return table(title, headers, cells)


def _require_change(changed: object) -> None:
    if not changed:
        raise InvalidInput("nothing_changes", N_("This price is on record already."), field="price")


def _outcome(request: HttpRequest, name: str, result: services.PushResult) -> Price | HeldPrice | None:
    if result.held:
        messages.warning(request, _("The price is implausible, and is not being used."))
        return HeldPrice.objects.filter(contract=name).order_by("pk").last()
    return Price.objects.get(contract=name)


@admin.register(Price)
class PriceAdmin(RecordAdmin):
    list_display = ["name", "last", "last_at", "settlement", "settlement_day"]
    facts = [*list_display, "close"]
    list_filter = ["product"]
    search_fields = ["contract"]
    ordering = ["contract"]

    @admin.display(description=_("contract"), ordering="contract")
    def name(self, row: Price) -> str:
        is_spot = row.contract == row.product
        return _("Underlying of %(product)s") % {"product": row.product} if is_spot else row.contract

    @verb(
        _("Enter a price"),
        _PUSH,
        form=PriceForm,
        on_list=True,
        primary=True,
        explanation=_("For when the feed is down. Accounts are judged at this price at once."),
    )
    def enter(self, request: HttpRequest, record: None, data: Data) -> Price | HeldPrice | None:
        name = data["contract"].name
        result = services.push_prices({name: data["price"]}, screened=not data["checked"], **acting(request))
        if result.impossible:
            raise InvalidInput("negative_premium", NEGATIVE_PREMIUM, field="price", contract=name)
        return _outcome(request, name, result)

    @verb(_("Enter an underlying's price"), _PUSH, form=SpotForm, on_list=True)
    def spot(self, request: HttpRequest, record: None, data: Data) -> Price | HeldPrice | None:
        products = load_products(timezone.localdate())
        if not require_product(data["product"], products).is_option:
            raise InvalidInput("not_an_option", N_("Give an option product, such as TXO."), field="product")
        spots = {data["product"]: data["price"]}
        result = services.push_prices({}, spots=spots, screened=not data["checked"], **acting(request))
        return _outcome(request, data["product"], result)

    def sections(self, request: HttpRequest, record: Price) -> list[Section]:
        settlements = Settlement.objects.filter(contract=record.contract).order_by("-day", "-id")
        return [ticks_section(record.contract), _settlements_section(_("Settlement prices"), settlements)]


class PublishedPriceAdmin(RecordAdmin):
    identity: tuple[str, ...]
    ordering = ["-day", "-pk"]

    def get_queryset(self, request: HttpRequest) -> Any:
        later = self.model.objects.filter(
            pk__gt=OuterRef("pk"), **{name: OuterRef(name) for name in self.identity}
        )
        return super().get_queryset(request).annotate(is_corrected=Exists(later))

    @admin.display(description=_("status"))
    def state(self, row: Any) -> str:
        if getattr(row, "withdrawn", False):
            return badge(_("Withdrawn"), "warn")
        return badge(_("Since corrected"), "warn") if row.is_corrected else badge(_("In force"), "good")

    @admin.display(description=_("recorded by"))
    def who(self, row: Any) -> str:
        return _who(row.actor)

    def correct_initial(self, request: HttpRequest, record: Any) -> Data:
        return {name: getattr(record, name) for name in (*self.identity, "price")}

    def sections(self, request: HttpRequest, record: Any) -> list[Section]:
        versions = self.model.objects.filter(**{name: getattr(record, name) for name in self.identity})
        return [_settlements_section(_("Versions"), versions.order_by("-id"))]


@admin.register(Settlement)
class SettlementAdmin(PublishedPriceAdmin):
    identity = ("day", "contract")
    list_display = ["contract", "day", "price", "state", "corrects", "recorded_at", "who"]
    search_fields = ["contract"]

    @verb(
        _("Enter a settlement price"),
        _SETTLE,
        form=SettlementForm,
        on_list=True,
        primary=True,
        explanation=_RUNS_THE_CLOSE,
    )
    def enter(self, request: HttpRequest, record: Settlement | None, data: Data) -> Settlement:
        day, name, reason = data["day"], data["contract"].name, data["reason"]
        if settlements_on(day, [name]):
            require_reason(reason)
        how = {"reason": reason, "screened": not data["checked"], **acting(request)}
        changed = services.record_settlements(day, {name: data["price"]}, **how)
        ask_at_once(held_figures(HeldFigure.Kind.SETTLEMENT).filter(day=day, name=name), "price")
        _require_change(changed)
        return settlements_on(day, [name])[name]

    @verb(_("Correct this price"), _SETTLE, form=SettlementForm, primary=True, explanation=_RUNS_THE_CLOSE)
    def correct(self, request: HttpRequest, record: Settlement, data: Data) -> Settlement:
        return self.enter(request, record, data)


@admin.register(FinalPrice)
class FinalPriceAdmin(PublishedPriceAdmin):
    identity = ("day", "product", "month")
    list_display = ["__str__", "day", "price", "state", "corrects", "recorded_at", "who"]
    search_fields = ["product", "month"]

    @verb(_("Enter a final settlement price"), _SETTLE, form=FinalPriceForm, on_list=True, primary=True)
    def enter(self, request: HttpRequest, record: FinalPrice | None, data: Data) -> HeldFigure | None:
        day, key, reason = data["day"], (data["product"], data["month"]), data["reason"]
        require_product(data["product"], load_products(day))
        if key in final_prices(day) or data["early"]:
            require_reason(reason)
        how = {"reason": reason, "screened": not data["checked"], "early": data["early"], **acting(request)}
        changed = services.record_final_prices(day, {key: data["price"]}, **how)
        held = held_figures(*FINAL_KINDS).filter(name=contract_named(" ".join(key), day).name)
        ask_at_once(held.filter(kind=HeldFigure.Kind.FINAL_PRICE), "price")
        if early := held.last():
            messages.warning(request, _("Nothing is settled until a second person confirms it."))
        _require_change(changed or early)
        return early

    @verb(_("Correct this price"), _SETTLE, form=FinalPriceForm, primary=True)
    def correct(self, request: HttpRequest, record: FinalPrice, data: Data) -> HeldFigure | None:
        return self.enter(request, record, data)

    @verb(
        _("Withdraw this price"),
        _SETTLE,
        form=ReasonForm,
        when=lambda row: not row.withdrawn and not row.is_corrected,
        explanation=_("The positions that it settled come back, and their cash, fees and tax are reversed."),
    )
    def withdraw(self, request: HttpRequest, record: FinalPrice, data: Data) -> FinalPrice:
        return services.withdraw_final_price(record, data["reason"], **acting(request))
