"""Buttons that other apps' lists offer for their own kinds of file."""

from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext as _

from compliance.imports.registry import find_kind
from rules.foundation.pages import Button


def upload_buttons(request: HttpRequest, kind_code: str) -> list[Button]:
    kind = find_kind(kind_code)
    if kind is None or not request.user.has_perms(["imports.import_file", kind.permission]):
        return []
    buttons = [Button(_("Import a file"), reverse("imports_upload"))]
    if kind.template:
        buttons.append(Button(_("Download the template"), template_url(kind_code, "xlsx")))
    return buttons


def template_url(kind_code: str, file_type: str) -> str:
    return reverse("imports_template", args=[kind_code, file_type])
