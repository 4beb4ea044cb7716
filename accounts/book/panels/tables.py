"""Tables and buttons that the account's tabs and the records' pages share."""

from collections.abc import Iterable
from typing import Any
from urllib.parse import urlencode

from django.contrib import admin
from django.db import models
from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext as _

from accounts.book.models import LedgerEntry, Movement
from accounts.models import Account
from rules.foundation.display import as_text, link, url_of
from rules.foundation.pages import Button, Section, table

LATEST = 30


def side_of(lots: int) -> str:
    return _("Buy") if lots > 0 else _("Sell") if lots else ""


def verb_buttons(
    request: HttpRequest, account: Account, model: type[models.Model], *names: str
) -> list[Button]:
    """The list's verbs that this user may use, with the account filled in."""
    page: Any = admin.site.get_model_admin(model)
    verbs, query = page.verbs(), urlencode({"account": account.number})
    return [
        Button(verbs[name].title, f"{reverse('admin:' + page.url_name(name))}?{query}")
        for name in names
        if request.user.has_perm(verbs[name].permission)
    ]


def list_button(account: Account, model: type[models.Model]) -> Button:
    url = reverse(f"admin:book_{model._meta.model_name}_changelist")
    return Button(_("See all"), f"{url}?{urlencode({'q': account.number})}")


def entries_table(title: Any, entries: Iterable[LedgerEntry], **options: Any) -> Section:
    headers = [
        _("time"),
        _("kind"),
        _("contract"),
        _("currency"),
        _("amount"),
        _("business day"),
        _("reference"),
    ]
    rows = [
        (
            link(url_of(entry), as_text(entry.at)),
            entry.get_kind_display(),
            entry.contract,
            entry.currency,
            entry.amount,
            entry.day,
            entry.reference,
        )
        for entry in entries
    ]
    return table(title, headers, rows, **options)


def movements_table(title: Any, movements: Iterable[Movement], **options: Any) -> Section:
    headers = [_("time"), _("kind"), _("contract"), _("Buy or sell"), _("lots"), _("price"), _("fee")]
    rows = [
        (
            link(url_of(each), as_text(each.filled_at)),
            each.get_kind_display(),
            each.contract,
            side_of(each.lots),
            abs(each.lots),
            each.price,
            each.fee,
            each.tax,
            each.reference,
        )
        for each in movements
    ]
    return table(title, [*headers, _("transaction tax"), _("reference")], rows, **options)
