"""Finds a trader by name, account number or ID."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _

from accounts.models import Account
from accounts.scope import visible
from accounts.search import matching
from compliance.monitor.display import risk_badge
from rules.foundation.display import link, url_of
from rules.foundation.pages import page, render_page, table
from rules.foundation.typed import normalise

MOST_SHOWN = 50


@page("accounts.view_account")
def search(request: HttpRequest) -> HttpResponse:
    text = normalise(request.GET.get("q", ""))
    accounts = visible(Account.objects.select_related("trader", "risk"), request.user, "pk")
    found: list[Any] = (
        list(matching(accounts, text, "pk").order_by("number")[: MOST_SHOWN + 1]) if text else []
    )
    if len(found) == 1:
        return redirect(str(url_of(found[0])))
    rows = [
        (link(url_of(each), each.number), each.trader.name, each.trader.masked_id_number, risk_badge(each))
        for each in found[:MOST_SHOWN]
    ]
    title = _("The first %(count)s accounts found") % {"count": MOST_SHOWN} if found[MOST_SHOWN:] else ""
    headers = [_("account number"), _("name"), _("ID or business number"), _("state")]
    empty = _("No account matches. Give part of a name or of an account number, or a whole ID.")
    sections = [table(title, headers, rows, empty=empty)]
    return render_page(request, _("Search"), sections, template="desk/search.html", text=text)
