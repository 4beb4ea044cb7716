"""States and terms as people read them."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from django.utils.html import format_html_join
from django.utils.translation import gettext as _

from accounts.models import Application, Channel, Entitlement
from rules.engine.thresholds import Thresholds
from rules.foundation.display import amount, as_text, badge, percent

_TONES = {
    "draft": "neutral",
    "submitted": "warn",
    "approved": "good",
    "refused": "bad",
    "cancelled": "neutral",
}


def status_badge(application: Application) -> str:
    concluded = (
        application.kind == Application.Kind.REVIEW and application.status == Application.Status.APPROVED
    )
    return badge(
        _("Concluded") if concluded else application.get_status_display(), _TONES[application.status]
    )


def scope(products: Sequence[str]) -> str:
    return ", ".join(products) or _("All contracts")


def asked_for(record: Application | Entitlement) -> str:
    if record.indicator is not None:
        return f"{percent(record.indicator)} · {scope(record.products)}"
    money = record.day_trade_limit or getattr(record, "proven_wealth", None)
    return "" if money is None else f"NT${amount(money)}"


def entitlement_badge(entitlement: Entitlement, day: date) -> str:
    if entitlement.ends_on is not None and entitlement.ends_on <= max(day, entitlement.starts_on):
        return badge(_("Ended"))
    if entitlement.starts_on > day:
        return badge(_("Not yet in force"))
    if entitlement.review_due_on is not None and entitlement.review_due_on < day:
        return badge(_("Overdue: back at the default indicator"), "bad")
    return badge(_("In force"), "good")


def channels(terms: Any) -> str:
    return format_html_join(" / ", "{}", ((Channel(channel).label,) for channel in terms.channels))


def agreed_terms(terms: Any, thresholds: Thresholds) -> list[tuple[Any, Any]]:
    """What applies today: the firm's value, where none was agreed or it has since become the stricter."""
    ratio, deadline = terms.liquidation_ratio, terms.call_deadline
    firms = _("%(value)s (the firm's)")
    return [
        (
            _("liquidation ratio"),
            percent(ratio)
            if ratio is not None and ratio >= thresholds.liquidation_ratio
            else firms % {"value": percent(thresholds.liquidation_ratio)},
        ),
        (
            _("call deadline"),
            deadline
            if deadline is not None and deadline <= thresholds.call_deadline
            else firms % {"value": as_text(thresholds.call_deadline)},
        ),
        (_("order of liquidation"), " → ".join(terms.liquidation_order) or _("Most margin freed first")),
        (_("notice channels"), channels(terms)),
        (_("email in place of letters"), terms.email_replaces_letter),
        (_("the firm may convert currency"), terms.converts_currency),
    ]
