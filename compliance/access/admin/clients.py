from datetime import timedelta
from typing import Any

from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.html import format_html, format_html_join
from django.utils.translation import gettext_lazy as _

from compliance.access import forms
from compliance.access.admin.events import events_section
from compliance.access.models import ApiClient, ApiToken
from compliance.access.scopes import scope_title
from compliance.access.services import clients as services
from compliance.access.services.clients import MANAGE
from rules.foundation.actors import acting
from rules.foundation.admin import RecordAdmin, verb
from rules.foundation.display import badge, url_of
from rules.foundation.forms import ReasonForm
from rules.foundation.pages import Button, Section, paragraph, render_page, table

Data = dict[str, Any]


@admin.display(description=_("state"))
def state(token: ApiToken) -> str:
    if token.revoked_at:
        return badge(_("Revoked"))
    expired = token.expires_at and token.expires_at <= timezone.now()
    return badge(_("Expired"), "warn") if expired else badge(_("Enabled"), "good")


@admin.display(description=_("scopes"))
def scope_list(token: ApiToken) -> str:
    return format_html_join("", "<div>{}</div>", ((scope_title(scope),) for scope in token.scopes))


@admin.register(ApiClient)
class ApiClientAdmin(RecordAdmin):
    list_display = ("name", "requests_per_minute")
    search_fields = ("name",)
    ordering = ("name",)

    def sections(self, request: HttpRequest, record: ApiClient) -> list[Section]:
        headers = [_("token"), _("state"), _("scopes"), _("expires at"), _("last used")]
        rows = [(t, state(t), scope_list(t), t.expires_at, t.used_at) for t in record.tokens.order_by("-pk")]
        return [table(_("API tokens"), headers, rows), events_section(record.user)]

    @verb(_("Add an API client"), MANAGE, form=forms.NewClientForm, on_list=True, primary=True)
    def create(self, request: HttpRequest, record: None, data: Data) -> ApiClient:
        return services.create_client(**data, **acting(request))

    @verb(_("Issue a token"), MANAGE, form=forms.TokenForm, primary=True)
    def issue_token(self, request: HttpRequest, client: ApiClient, data: Data) -> HttpResponse:
        now = acting(request)
        expires_at = now["at"] + timedelta(days=data["days"]) if data["days"] else None
        token = services.issue_token(client, data["scopes"], expires_at=expires_at, **now)
        sections = [
            paragraph("", _("Copy the token now. Only its hash is kept, so it cannot be shown again.")),
            paragraph("", format_html('<code id="token" style="user-select: all">{}</code>', token)),
        ]
        return render_page(request, _("Token issued"), sections, [Button(_("Back"), url_of(client) or "")])

    @verb(_("Change the rate limit"), MANAGE, form=forms.RateLimitForm)
    def set_rate_limit(self, request: HttpRequest, client: ApiClient, data: Data) -> None:
        services.set_rate_limit(client, **data, **acting(request))

    def set_rate_limit_initial(self, request: HttpRequest, client: ApiClient) -> Data:
        return {"requests_per_minute": client.requests_per_minute}


@admin.register(ApiToken)
class ApiTokenAdmin(RecordAdmin):
    list_display = ("prefix", "client", "state", "scope_list", "issued_at", "expires_at", "used_at")
    facts = (*list_display, "revoked_at")
    list_select_related = ("client",)
    state = staticmethod(state)
    scope_list = staticmethod(scope_list)

    @verb(_("Revoke"), MANAGE, form=ReasonForm, when=lambda token: not token.revoked_at, primary=True)
    def revoke(self, request: HttpRequest, token: ApiToken, data: Data) -> ApiClient:
        services.revoke_token(token, **data, **acting(request))
        return token.client
