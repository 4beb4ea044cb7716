"""Liquidation orders, and the manual desk: where a dealer enters what became of one."""

from collections.abc import Sequence
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from accounts.listing import AccountRecordAdmin
from compliance.liquidation.cautions import caution_sections
from compliance.liquidation.models import LiquidationOrder
from compliance.liquidation.services import advance, end_order, enter_fill
from compliance.liquidation.services.dealing import takes_fills
from compliance.liquidation.services.reports import fills_for
from compliance.liquidation.services.worksheet import Why
from rules.engine.execution import PriceType
from rules.foundation.actors import acting
from rules.foundation.admin import verb
from rules.foundation.display import amount, badge, label, link, show, status_column
from rules.foundation.forms import AmountField
from rules.foundation.pages import Section, paragraph, table
from rules.foundation.typed import normalise
from rules.market.forms import checked_field
from rules.market.surprises import check_typed_price

TONES = {"held": "warn", "working": "warn", "cancelling": "bad", "ending": "warn", "filled": "good"}
_PERMISSION = "liquidation.report_liquidationorder"


def instruction(order: LiquidationOrder) -> str:
    words = (
        gettext("Buy %(lots)s of %(contract)s")
        if order.lots > 0
        else gettext("Sell %(lots)s of %(contract)s")
    )
    said = words % {"lots": abs(order.lots), "contract": order.contract}
    if order.price_type == PriceType.MARKET:
        return said
    limit = "" if order.limit_price is None else f" {amount(order.limit_price)}"
    return f"{said} ({order.get_price_type_display()}{limit})"


def orders_section(orders: Sequence[LiquidationOrder]) -> Section:
    rows = [
        (
            order,
            instruction(order),
            abs(order.filled_lots),
            badge(order.get_status_display(), TONES.get(order.status, "neutral")),
            order.get_gateway_display(),
            order.sent_at,
            why_it_ended(order),
        )
        for order in orders
    ]
    headers = [
        _("reference"),
        _("order"),
        _("lots filled"),
        _("status"),
        _("gateway"),
        _("sent"),
        _("why it ended"),
    ]
    return table(_("Orders"), headers, rows)


def why_it_ended(order: LiquidationOrder) -> str:
    """A gateway's or a dealer's words, or ours."""
    return label(order.end_reason) if order.end_reason in list(Why) else order.end_reason


def fills_section(orders: Sequence[LiquidationOrder], user: Any = None) -> Section:
    rows: list[Any] = [(f, f.filled_at, f.contract, f.lots, f.price, f.fee, f.tax) for f in fills_for(orders)]
    headers = [_("fill"), _("time"), _("contract"), _("lots"), _("price"), _("fee"), _("tax")]
    if user is not None and user.has_perm("book.correct_book"):
        headers.append(_("Correction"))
        for place, row in enumerate(rows):
            rows[place] = (
                *row,
                link(reverse("admin:book_fill_correct", args=[row[0].pk]), _("Correct this fill")),
            )
    return table(_("Fills"), headers, rows)


class FillForm(forms.Form):
    lots = forms.IntegerField(label=_("Lots filled"), min_value=1, max_value=10**6)
    price = AmountField(label=_("Price"))
    checked = checked_field()
    reference = forms.CharField(
        label=_("The fill's reference"),
        max_length=60,
        help_text=_(
            "As the order system gives it, so that the fill counts once if it also comes by file or API."
        ),
    )


class EndForm(forms.Form):
    filled_lots = forms.IntegerField(label=_("Lots filled in all"), min_value=0, max_value=10**6)
    note = forms.CharField(label=_("Why it ended"), max_length=500, required=False)


@admin.register(LiquidationOrder)
class LiquidationOrderAdmin(AccountRecordAdmin):
    list_display = ["reference", "account", "what", "filled", "state", "gateway", "sent_at"]
    list_filter = ["status", "gateway"]
    facts = [
        *list_display,
        "liquidation",
        "price_type",
        "day_trade",
        "attempt",
        "accepted_at",
        "why",
        "closed_at",
    ]
    state = status_column(TONES)

    @admin.display(description=LiquidationOrder._meta.get_field("filled_lots").verbose_name)
    def filled(self, order: LiquidationOrder) -> str:
        """A count, since the instruction beside it gives the side."""
        return show(abs(order.filled_lots))

    def get_search_results(self, request: HttpRequest, queryset: Any, text: str) -> tuple[Any, bool]:
        named = queryset.filter(reference=normalise(text).upper())
        return (
            (named, False) if text and named.exists() else super().get_search_results(request, queryset, text)
        )

    def sections(self, request: HttpRequest, order: LiquidationOrder) -> list[Section]:
        sections = [fills_section([order], request.user)]
        if order.cancel_first and order.is_at_gateway:
            sections.insert(0, paragraph(_("Cancel these orders of the trader's first"), order.cancel_first))
        return [*caution_sections(None if order.closed_at else order.liquidation), *sections]

    def about(self, request: HttpRequest, order: LiquidationOrder) -> list[Section]:
        return [
            *super().about(request, order),
            *caution_sections(None if order.closed_at else order.liquidation),
        ]

    @admin.display(description=_("why it ended"))
    def why(self, order: LiquidationOrder) -> str:
        return why_it_ended(order)

    @admin.display(description=_("order"))
    def what(self, order: LiquidationOrder) -> str:
        return instruction(order)

    @verb(
        _("Enter a fill"),
        _PERMISSION,
        form=FillForm,
        when=takes_fills,
        primary=True,
        explanation=_(
            "The fill is dated now. If the order's session has ended, or its fill was reversed, it is dated "
            "when the order was sent, and any close or call since then is worked out again."
        ),
    )
    def fill(self, request: HttpRequest, order: LiquidationOrder, data: dict[str, Any]) -> None:
        check_typed_price(order.contract, data["price"], confirmed=data.pop("checked"))
        enter_fill(order, **data, **acting(request))

    def fill_initial(self, request: HttpRequest, order: LiquidationOrder) -> dict[str, Any]:
        return {"lots": abs(order.unfilled)}

    @verb(
        _("Report it as ended"),
        _PERMISSION,
        form=EndForm,
        when=lambda order: order.sent_at is not None and order.closed_at is None,
        explanation=_(
            "It was rejected, cancelled or left unfilled. What is still to be closed is then sent again."
        ),
    )
    def end(self, request: HttpRequest, order: LiquidationOrder, data: dict[str, Any]) -> None:
        by = acting(request)
        end_order(order, **data, **by)
        advance([order.account_id], by["at"])

    def end_initial(self, request: HttpRequest, order: LiquidationOrder) -> dict[str, Any]:
        return {"filled_lots": abs(order.filled_lots)}
