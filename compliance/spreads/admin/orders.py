from collections.abc import Sequence
from typing import Any

from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from accounts.book.models import WorkingOrder
from compliance.spreads import forms, services
from compliance.spreads.models import Halt, SpreadOrder
from compliance.spreads.queries import has_working_leg
from rules.decisions.display import checks_section, timeline_of
from rules.engine.duties.spreads import orders as engine
from rules.engine.duties.spreads.pricing import Condition
from rules.foundation.actors import acting
from rules.foundation.admin import EditableAdmin, RecordAdmin, verb
from rules.foundation.display import badge, label, link, show, url_of
from rules.foundation.pages import Section, table


class SpreadOrderAdmin(RecordAdmin):
    list_display = ("reference", "at", "account", "spread", "lots", "limit_price", "margin", "state")
    list_select_related = ("account__trader",)
    list_filter = ("accepted",)
    search_fields = ("account__number", "reference", "near")
    facts = (*list_display, "condition", "flag", "decision")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        return super().get_queryset(request).annotate(working=has_working_leg(timezone.now()))

    @admin.display(description=_("Calendar spread"))
    def spread(self, order: SpreadOrder) -> str:
        return order.contract

    @admin.display(description=_("Price"))
    def limit_price(self, order: SpreadOrder) -> str:
        return show(_("At market") if order.price is None else order.price)

    @admin.display(description=_("State"))
    def state(self, order: Any) -> str:
        if not order.accepted:
            return format_html("{} {}", badge(_("Rejected"), "bad"), label(order.refusal_code))
        return badge(_("Waiting in the book"), "good") if order.working else badge(_("No longer working"))

    def sections(self, request: HttpRequest, record: SpreadOrder) -> Sequence[Section]:
        sections = [checks_section(record.decision.checks)]
        if record.accepted:
            legs = WorkingOrder.objects.filter(account=record.account, reference=record.reference).order_by(
                "pk"
            )
            rows = [
                (
                    link(url_of(leg), leg.contract),
                    leg.lots,
                    leg.unfilled_lots,
                    leg.lot_margin,
                    leg.get_status_display(),
                )
                for leg in legs
            ]
            sections.append(
                table(
                    _("Its two legs"),
                    [_("Contract"), _("Lots"), _("Unfilled lots"), _("Margin a lot"), _("State")],
                    rows,
                )
            )
        return sections

    @verb(
        _("Place a spread order"),
        "book.place_orders",
        form=forms.SpreadOrderForm,
        on_list=True,
        primary=True,
        explanation=_("Runs the pre-trade check and holds the margin. It sends nothing to the exchange."),
    )
    def place(self, request: HttpRequest, record: None, data: dict[str, Any]) -> Any:
        near, far = (f"{data['product']} {data[month]}" for month in ("near", "far"))
        terms = data["price"], Condition(data["condition"]), engine.Flag(data["flag"])
        order = engine.SpreadOrder(near, far, data["side"] * data["lots"], *terms)
        placed = services.place_spread_order(data["account"], data["reference"], order, **acting(request))
        if placed.accepted:
            return placed
        messages.error(request, _("The order was rejected. The conditions below say why."))
        return redirect("admin:spreads_spreadorder_change", placed.pk)


class HaltAdmin(RecordAdmin):
    list_display = ("products", "state", "started_at", "ended_at", "reason")

    @admin.display(description=_("Product"))
    def products(self, halt: Halt) -> Any:
        return halt.product or _("All products")

    @admin.display(description=_("State"))
    def state(self, halt: Halt) -> str:
        return badge(_("Trading resumed"), "good") if halt.ended_at else badge(_("Halted"), "warn")

    def sections(self, request: HttpRequest, record: Halt) -> Sequence[Section]:
        return [timeline_of(record)]

    @verb(
        _("Record a halt"),
        "spreads.record_halt",
        form=forms.HaltForm,
        on_list=True,
        primary=True,
        explanation=_("Working spread orders are deleted, and new ones refused until trading resumes."),
    )
    def halt(self, request: HttpRequest, record: None, data: dict[str, Any]) -> Halt:
        return services.halt_trading(**data, **acting(request))

    @verb(
        _("Continuous matching is back"),
        "spreads.record_halt",
        when=lambda halt: not halt.ended_at,
        primary=True,
    )
    def resume(self, request: HttpRequest, record: Halt, data: dict[str, Any]) -> None:
        services.resume_trading(record, **acting(request))


class PriceLimitAdmin(EditableAdmin):
    form = forms.PriceLimitForm
    list_display = ("product", "since", "rate")
    ordering = ("product", "-since")
    search_fields = ("product",)
