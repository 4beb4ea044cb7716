"""Finds accounts, and their records, by part of a name or number or by a whole ID."""

from typing import Any

from django import forms
from django.db.models import Q, QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from accounts.identity import compact, fold_name
from accounts.models import Account, Trader
from accounts.models.traders import FOLDED_NAME, IRREGULAR_NAME
from accounts.numbers import irregular_numbers, number_meant, stored_number
from rules.engine.errors import Refusal
from rules.foundation.typed import normalise
from rules.foundation.wording import explain

FEW = 1000
MANY = 30_000  # up to so many traders, the names are read once, and not again to count and to page


def matching(records: QuerySet[Any], text: str, path: str = "account_id") -> QuerySet[Any]:
    """`path` leads from a record to its account's id.

    PostgreSQL cannot guess how many accounts match, so they are found first. The records of a few are then
    read through an index. Those of many are so common that a list soon fills its page.
    """
    text = normalise(text)
    # Chinese is nearly always a name, so it is not looked for inside every number.
    by_number = Q(number=text) | Q(number__contains=text.upper()) if text.isascii() else Q(number=text)
    if spelt_otherwise := [n for clean, each in irregular_numbers().items() if text in clean for n in each]:
        by_number |= Q(number__in=spelt_otherwise)
    holders = matching_traders(Trader.objects.all(), text).values_list("pk", flat=True)
    ids = Account.objects.values_list("pk", flat=True)
    numbered, traders = list(ids.filter(by_number)[: FEW + 1]), list(holders[: MANY + 1])
    by_holder = Q(trader_id__any=traders) if len(traders) <= MANY else Q(trader__in=holders)
    if len(numbered) + len(traders) <= FEW:
        return records.filter(**{f"{path}__any": [*numbered, *ids.filter(by_holder)]})
    wanted = by_number | by_holder if numbered else by_holder  # an OR would read every name for each page
    return records.filter(wanted if path == "pk" else Q(**{f"{path}__in": ids.filter(wanted)}))


def matching_traders(traders: QuerySet[Trader], text: str) -> QuerySet[Trader]:
    """An ID must be given whole, so that masking cannot be undone by trying digit after digit."""
    wanted, by_id = fold_name(text), Q(id_number=compact(text))
    if not wanted:
        return traders.filter(by_id)
    # Folding every name would be most of the cost. An index keeps the few that it changes.
    irregular = (
        Trader.objects.filter(IRREGULAR_NAME).alias(folded=FOLDED_NAME).filter(folded__contains=wanted)
    )
    return traders.filter(Q(name__contains=wanted) | Q(pk__in=irregular.values("pk")) | by_id)


class AccountNumberField(forms.CharField):
    def __init__(self, **options: Any) -> None:
        super().__init__(**{"label": _("Account number"), **options})

    def clean(self, value: Any) -> Account | None:
        try:
            number = stored_number(super().clean(value))
        except Refusal as refusal:
            raise forms.ValidationError(explain(refusal)) from None
        if not number:
            return None
        if (account := Account.objects.filter(number=number).first()) is None:
            raise forms.ValidationError(_("There is no account %(id)s."), params={"id": number})
        return account


class SearchByAccount:
    """Goes before the admin class, with `ScopedAdmin`."""

    account_path: str
    search_fields: Any = ["pk"]  # any at all makes the admin show the box
    search_help_text: Any = _("Name, account number or ID")

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet[Any], text: str
    ) -> tuple[Any, bool]:
        return (matching(queryset, text, self.account_path) if normalise(text) else queryset), False


class SearchByTrader:
    """For records that belong to a trader. Goes before the admin class."""

    search_fields: Any = ["pk"]
    search_help_text: Any = _("Name, account number or ID")

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet[Any], text: str
    ) -> tuple[Any, bool]:
        if not normalise(text):
            return queryset, False
        named = matching_traders(Trader.objects.all(), text).values("pk")
        holders = Account.objects.filter(number=number_meant(text.strip())).values("trader_id")
        return queryset.filter(trader_id__in=named.union(holders)), False
