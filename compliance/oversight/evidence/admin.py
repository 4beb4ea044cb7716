from typing import Any

from django.contrib import admin
from django.http import FileResponse, HttpRequest
from django.utils.translation import gettext_lazy as _

from accounts.listing import AccountRecordAdmin
from compliance.oversight.evidence.downloads import unchanged_file
from compliance.oversight.evidence.forms import PackForm
from compliance.oversight.evidence.lookup import account_numbered
from compliance.oversight.evidence.models import Pack
from compliance.oversight.evidence.services import make_pack
from rules.foundation.actors import acting
from rules.foundation.admin import verb


@admin.register(Pack)
class PackAdmin(AccountRecordAdmin):
    list_display = ("__str__", "account", "first_day", "last_day", "purpose", "made_at", "actor")
    facts = (*list_display[1:], "digest")

    @verb(
        _("Make an evidence pack"),
        "evidence.add_pack",
        form=PackForm,
        on_list=True,
        primary=True,
        explanation=_("The ZIP is kept, and its hash goes into the account's history."),
    )
    def make(self, request: HttpRequest, record: None, data: dict[str, Any]) -> Pack:
        return make_pack(account_numbered(data.pop("account"), request.user), **data, **acting(request))

    @verb(
        _("Download the ZIP"),
        "evidence.view_pack",
        primary=True,
        explanation=_("It holds the trader's personal data. Give it only to those entitled to it."),
    )
    def download(self, request: HttpRequest, pack: Pack, data: dict[str, Any]) -> FileResponse:
        return unchanged_file(pack.file, pack.digest, pack.file_name)
