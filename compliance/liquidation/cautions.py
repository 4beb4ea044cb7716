"""What a dealer must know before placing or releasing an order: that the trader has paid meanwhile."""

from decimal import Decimal
from typing import Any, TypeVar

from django.db.models import Exists, OuterRef, QuerySet, Sum
from django.utils.html import format_html
from django.utils.translation import gettext as _

from accounts.book.models import LedgerEntry
from compliance.liquidation.models import Liquidation
from rules.foundation.display import amount, badge
from rules.foundation.pages import Section, paragraph

Records = TypeVar("Records", bound=QuerySet[Any])


def _deposits(account_id: Any, since: Any) -> QuerySet[LedgerEntry]:
    paid = LedgerEntry.objects.filter(kind=LedgerEntry.Kind.DEPOSIT, movement=None, reversals=None)
    return paid.filter(account_id=account_id, recorded_at__gte=since)


def with_payments(records: Records) -> Records:
    """Marks liquidations, or their orders or calls, `has_paid`, so that only those cost a query.

    It joins nothing, since a join would stay when the rows are only counted.
    """
    paid = Exists(_deposits(OuterRef("account_id"), OuterRef("opened_at")))
    if records.model is not Liquidation:
        paid = Exists(Liquidation.objects.filter(paid, pk=OuterRef("liquidation_id")))
    return records.annotate(has_paid=paid)


def paid_meanwhile(liquidation: Liquidation) -> dict[str, Decimal]:
    """By currency, while it is still going on."""
    if not liquidation.is_open or liquidation.shadow:
        return {}
    paid = _deposits(liquidation.account_id, liquidation.opened_at)
    return dict(paid.values_list("currency").annotate(Sum("amount")).order_by("currency"))


def caution(liquidation: Liquidation) -> str:
    if not (paid := paid_meanwhile(liquidation)):
        return ""
    money = ", ".join(f"{currency} {amount(total)}" for currency, total in paid.items())
    return badge(_("Paid %(money)s since the liquidation began") % {"money": money}, "bad")


def caution_sections(liquidation: Liquidation | None) -> list[Section]:
    if liquidation is None or not (words := caution(liquidation)):
        return []
    advice = _(
        "Check the account before an order is placed. If it is no longer needed, stop the liquidation."
    )
    return [paragraph(_("Warning"), format_html("{}\n{}", words, advice))]
