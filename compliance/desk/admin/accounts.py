"""The account list, and the account page with a tab from each app."""

from typing import Any

from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from accounts.models import Account
from accounts.pages.record import parts_of
from accounts.scope import ScopedAdmin
from accounts.search import SearchByAccount
from compliance.desk.arrangement import ACCOUNT_TABS
from compliance.monitor.display import risk_badge
from rules.engine.errors import Refusal
from rules.foundation.admin import RecordAdmin
from rules.foundation.admin.history import joint_history_section
from rules.foundation.discovery import collected
from rules.foundation.pages import facts, paragraph, render_page
from rules.foundation.wording import explain
from rules.foundation.workbench import Panel


def _tabs(panels: list[Panel]) -> list[tuple[Any, list[Panel]]]:
    left = {panel.key: panel for panel in panels}
    tabs = [(title, [left.pop(key) for key in keys.split() if key in left]) for title, keys in ACCOUNT_TABS]
    tabs[-1][1].extend(left.values())
    return [(title, own) for title, own in tabs if own]


@admin.register(Account)
class AccountAdmin(SearchByAccount, ScopedAdmin, RecordAdmin):
    account_path = "pk"
    list_display = [
        "number",
        "holder",
        "id_number",
        "category",
        "branch",
        "tier",
        "introducer",
        "opened_on",
        "state",
    ]
    list_select_related = ["trader", "branch", "tier", "introducer", "risk"]
    list_filter = ["trader__category", "risk__outcome", "tier", "introducer"]
    most_counted = 1_000_000
    ordering = ["number"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Account]:
        return super().get_queryset(request).select_related(*self.list_select_related)

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        """A panel may have a form, and reads it from the query: nothing here changes anything."""
        if request.method == "POST":
            raise PermissionDenied
        account = self.viewable(request, object_id)
        panels = sorted(collected("desk", "PANELS"), key=lambda panel: panel.order)
        key = request.GET.get("tab", panels[0].key)
        chosen = next((panel for panel in panels if panel.key == key), None)
        if chosen is None:
            raise Http404
        if not request.user.has_perm(chosen.permission):
            raise PermissionDenied
        try:
            sections = chosen.sections(request, account, timezone.now())
        except Refusal as refusal:
            sections = [paragraph(_("This cannot be shown"), explain(refusal))]
        return render_page(
            request,
            account,
            sections,
            self.buttons(request, account),
            template="desk/account.html",
            summary=[facts("", self._summary(account))],
            tabs=_tabs([panel for panel in panels if request.user.has_perm(panel.permission)]),
            chosen=chosen,
            opts=self.model._meta,
            original=account,
        )

    def history_view(self, request: HttpRequest, object_id: str, extra_context: Any = None) -> HttpResponse:
        account = self.viewable(request, object_id)
        sections = [joint_history_section(parts_of(account, request.user), request.user)]
        return render_page(request, _("History"), sections, opts=self.model._meta, original=account)

    def _summary(self, account: Account) -> list[tuple[Any, Any]]:
        optional = [
            (_("branch"), account.branch and account.branch.name),
            (_("tier"), account.tier),
            (_("introducing broker"), account.introducer),
            (_("closed on"), account.closed_on),
        ]
        return [
            (_("trader"), account.trader),
            (_("category"), self.category(account)),
            (_("opened on"), account.opened_on),
            (_("state"), risk_badge(account)),
            *((name, value) for name, value in optional if value is not None),
        ]

    @admin.display(description=_("name"), ordering="trader__name")
    def holder(self, account: Account) -> str:
        return account.trader.name

    @admin.display(description=_("ID or business number"))
    def id_number(self, account: Account) -> str:
        return account.trader.masked_id_number

    @admin.display(description=_("category"))
    def category(self, account: Account) -> str:
        return account.trader.get_category_display()

    @admin.display(description=_("state"))
    def state(self, account: Account) -> str:
        return risk_badge(account)
