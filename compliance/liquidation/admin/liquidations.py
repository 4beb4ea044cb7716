from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.html import format_html
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _

from accounts.listing import AccountRecordAdmin
from compliance.liquidation.admin.orders import fills_section, orders_section
from compliance.liquidation.cautions import caution_sections, with_payments
from compliance.liquidation.models import Controls, Liquidation
from compliance.liquidation.services import release_liquidation, stop_liquidation
from compliance.liquidation.services.dealing import not_free_to_go, release_liquidations, stop_liquidations
from compliance.notices.display import telling_badge
from rules.decisions.display import checks_section, timeline_of
from rules.foundation.actors import acting
from rules.foundation.admin import verb
from rules.foundation.admin.many import for_many
from rules.foundation.display import badge, show, status_column
from rules.foundation.forms import ReasonForm
from rules.foundation.pages import Section

TONES = {
    "awaiting_notice": "bad",
    "awaiting_dealer": "bad",
    "planning": "warn",
    "working": "warn",
    "waiting": "warn",
    "stopping": "warn",
    "done": "good",
    "withdrawn": "neutral",
    "would_have": "neutral",
    "set_aside": "neutral",
}


def _can_change(liquidation: Liquidation) -> bool:
    return (
        liquidation.is_open and not liquidation.shadow and liquidation.status != Liquidation.Status.STOPPING
    )


def _releasable(liquidations: QuerySet[Liquidation]) -> QuerySet[Liquidation]:
    """One whose trader has paid meanwhile is released by itself, by someone who has seen the warning."""
    annotated: QuerySet[Any] = with_payments(liquidations)
    return _stoppable(annotated.filter(has_paid=False)).filter(not_free_to_go(Controls.current()))


def _stoppable(liquidations: QuerySet[Liquidation]) -> QuerySet[Liquidation]:
    return liquidations.filter(closed_at=None, shadow=False).exclude(status=Liquidation.Status.STOPPING)


_RELEASING = _("They are checked against the account as it stands now, and go once the notice has gone out.")
_STOPPING = _(
    "Its orders are cancelled. If the account is still below its ratio, another is opened at once: "
    "to hold that too, pause liquidation first."
)


@admin.register(Liquidation)
class LiquidationAdmin(AccountRecordAdmin):
    list_display = ["account", "reason", "state", "risk_indicator", "opened_at", "closed_at"]
    list_filter = ["status", "reason"]
    facts = [
        *("account", "reason", "state", "cause", "opened_at", "notice", "notice_given"),
        *("dealer_released_at", "released_at", "closed_at", "report"),
    ]
    state = status_column(TONES)

    def sections(self, request: HttpRequest, liquidation: Liquidation) -> list[Section]:
        orders = list(liquidation.orders.order_by("pk"))
        why = [checks_section(liquidation.cause.checks, _("Why"))] if liquidation.cause.checks else []
        return [
            *caution_sections(liquidation),
            *why,
            orders_section(orders),
            fills_section(orders, request.user),
            timeline_of(liquidation),
        ]

    def about(self, request: HttpRequest, liquidation: Liquidation) -> list[Section]:
        return [*super().about(request, liquidation), *caution_sections(liquidation)]

    @admin.display(description=_("the trader"))
    def notice_given(self, liquidation: Liquidation) -> Any:
        if liquidation.notice is not None and liquidation.notice.shadow:
            return telling_badge(liquidation.notice.telling)
        if (notice := liquidation.notice) is None or notice.sent_at is None:
            return notice and badge(_("Not told"), "bad")
        return format_html("{} {}", telling_badge(notice.telling), show(notice.told_at or notice.sent_at))

    @verb(
        _("Release the orders"),
        "liquidation.release_liquidation",
        when=lambda liquidation: _can_change(liquidation) and not liquidation.may_go(Controls.current()),
        primary=True,
        explanation=_RELEASING,
    )
    def release(self, request: HttpRequest, liquidation: Liquidation, data: dict[str, Any]) -> None:
        release_liquidation(liquidation, **acting(request))

    @verb(
        _("Stop this liquidation"),
        "liquidation.stop_liquidation",
        form=ReasonForm,
        when=_can_change,
        explanation=_STOPPING,
    )
    def stop(self, request: HttpRequest, liquidation: Liquidation, data: dict[str, Any]) -> None:
        stop_liquidation(liquidation, data["reason"], **acting(request))

    @for_many(
        _("Release the orders"),
        "liquidation.release_liquidation",
        only=_releasable,
        explanation=format_lazy(
            "{} {}", _RELEASING, _("Where the trader has paid meanwhile, release it from its own page.")
        ),
    )
    def release_many(self, request: HttpRequest, ids: list[int], data: dict[str, Any]) -> int:
        return release_liquidations(ids, **acting(request))

    @for_many(
        _("Stop these liquidations"),
        "liquidation.stop_liquidation",
        form=ReasonForm,
        only=_stoppable,
        explanation=_STOPPING,
    )
    def stop_many(self, request: HttpRequest, ids: list[int], data: dict[str, Any]) -> int:
        return stop_liquidations(ids, data["reason"], **acting(request))
