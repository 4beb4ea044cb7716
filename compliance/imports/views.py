from typing import Any

from django import forms
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import path
from django.utils.html import format_html
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from compliance.imports import blanks, originals
from compliance.imports.links import template_url
from compliance.imports.models import ImportedFile
from compliance.imports.reading import limits
from compliance.imports.registry import find_kind, kinds_open_to
from compliance.imports.uploads import take_upload
from rules.engine.errors import Refusal
from rules.foundation.actors import Actor, acting
from rules.foundation.display import link, url_of
from rules.foundation.forms import add_refusal
from rules.foundation.pages import Section, form_section, page, paragraph, render_page, table


class UploadForm(forms.Form):
    file = forms.FileField(
        label=_("File"),
        allow_empty_file=True,
        help_text=_(
            "CSV, Excel, JSON, HTML or XML, zipped or not. The file is recognised by its content, "
            "and you see a preview before anything changes."
        ),
    )


@page("imports.import_file")
def upload(request: HttpRequest) -> HttpResponse:
    form = UploadForm(request.POST, request.FILES) if request.method == "POST" else UploadForm()
    if form.is_valid():
        try:
            file = take_upload(form.cleaned_data["file"], ImportedFile.Source.PAGE, True, **acting(request))
        except Refusal as refusal:
            add_refusal(form, refusal)
        else:
            return redirect(str(url_of(file)))
    sections = [form_section(request, "", form, _("Check and preview")), *_kinds_sections(request)]
    return render_page(request, _("Import a file"), sections)


def _kinds_sections(request: HttpRequest) -> list[Section]:
    kinds = kinds_open_to(Actor.of(request.user))
    own = [kind for kind in kinds if kind.template]
    rows = [
        (
            gettext(kind.title),
            " · ".join(blanks.header_of(c) for c in kind.columns if c.required),
            format_html(
                "{} · {}",
                link(template_url(kind.code, "xlsx"), "Excel"),
                link(template_url(kind.code, "csv"), "CSV"),
            ),
        )
        for kind in own
    ]
    sections = [table(_("The firm's files"), [_("kind of file"), _("Main columns"), _("Template")], rows)]
    if published := [gettext(kind.title) for kind in kinds if not kind.template]:
        sections.append(paragraph(_("The exchange's files, as published"), " · ".join(published)))
    stated = gettext("A file may have %(size)s MB, %(unzipped)s MB once unzipped, and %(rows)s rows.") % {
        "size": limits.MAX_BYTES // limits.MEGABYTE,
        "unzipped": f"{limits.MAX_UNZIPPED_BYTES // limits.MEGABYTE:,}",
        "rows": f"{limits.MAX_ROWS:,}",
    }
    sections.append(paragraph(_("Limits on files"), stated))
    for kind in own:
        title = gettext("Columns of “%(kind)s”") % {"kind": gettext(kind.title)}
        sections.append(table(title, blanks.guide_headers(), blanks.guide_rows(kind), folded=True))
    return sections


@page("imports.view_importedfile")
def template(request: HttpRequest, code: str, file_type: str) -> HttpResponseBase:
    kind = find_kind(code)
    if kind is None or not kind.template:
        raise Http404
    return blanks.template_response(kind, file_type)


def may_download(user: Any, file: ImportedFile) -> bool:
    """An original may hold ID numbers, which pages mask."""
    return bool(user.has_perm("imports.download_original") or file.brought_by == user.get_username())


@page("imports.view_importedfile")
def original(request: HttpRequest, pk: int) -> HttpResponseBase:
    file = get_object_or_404(ImportedFile, pk=pk)
    stored = originals.path_of(file.digest)
    if not may_download(request.user, file) or not stored.exists():
        raise Http404
    return FileResponse(
        stored.open("rb"), as_attachment=True, filename=file.name, content_type="application/octet-stream"
    )


urlpatterns = [
    path("files/import/", upload, name="imports_upload"),
    path("files/templates/<slug:code>.<slug:file_type>", template, name="imports_template"),
    path("files/<int:pk>/original/", original, name="imports_original"),
]
