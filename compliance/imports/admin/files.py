from typing import Any

from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from compliance.imports.admin import sections as parts
from compliance.imports.models import ImportedFile
from compliance.imports.registry import all_kinds, find_kind
from compliance.imports.replay.book import TICK_KINDS
from compliance.imports.services import confirm_import, discard_file, import_again
from compliance.imports.services.files import is_repeatable
from compliance.imports.uploads import hasten
from compliance.imports.views import may_download
from rules.decisions.display import timeline_of
from rules.foundation.actors import acting
from rules.foundation.admin import RecordAdmin, verb
from rules.foundation.display import badge, link, url_of
from rules.foundation.pages import Button, Section, paragraph

Status = ImportedFile.Status

_TONES = {Status.IMPORTED: "good", Status.REFUSED: "bad", Status.PREVIEWED: "warn", Status.NO_DATA: "warn"}


class KindFilter(admin.SimpleListFilter):
    title = _("kind of file")
    parameter_name = "kind"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [(kind.code, gettext(kind.title)) for kind in all_kinds()]

    def queryset(self, request: HttpRequest, queryset: Any) -> Any:
        return queryset.filter(kind=self.value()) if self.value() else queryset


@admin.register(ImportedFile)
class ImportedFileAdmin(RecordAdmin):
    list_display = ["name", "kind_title", "state", "record_count", "source", "brought_by", "brought_at"]
    list_filter = ["status", KindFilter, "source"]
    search_fields = ["name", "=digest", "brought_by"]
    facts = [
        "kind_title",
        "state",
        "record_count",
        "size",
        "source",
        "brought_by",
        "brought_at",
        "imported_at",
        "digest",
    ]
    ordering = ["-pk"]

    def get_queryset(self, request: HttpRequest) -> Any:
        return super().get_queryset(request).defer("sample", "problems", "notes", "differences")

    @admin.display(description=_("kind of file"), ordering="kind")
    def kind_title(self, file: ImportedFile) -> str | None:
        kind = find_kind(file.kind)
        return gettext(kind.title) if kind else None

    @admin.display(description=_("status"), ordering="status")
    def state(self, file: ImportedFile) -> str:
        return badge(file.get_status_display(), _TONES.get(Status(file.status), "neutral"))

    def buttons(self, request: HttpRequest, record: Any = None) -> list[Button]:
        # The preview itself asks for the confirmation, so that it takes one click.
        buttons = [each for each in super().buttons(request, record) if "/do/confirm/" not in each.url]
        if record is not None and may_download(request.user, record):
            buttons.append(Button(_("Download the original"), reverse("imports_original", args=[record.pk])))
        is_ticks = record is not None and record.kind in TICK_KINDS and record.status == Status.IMPORTED
        if is_ticks and request.user.has_perm("imports.replay_ticks"):
            url = f"{reverse('admin:imports_replay_start')}?{record.kind}={record.pk}"
            buttons.append(Button(_("Replay a day's ticks"), url, primary=True))
        if request.user.has_perm("imports.import_file"):
            title = _("Import a file") if record is None else _("Import another file")
            buttons.append(Button(title, reverse("imports_upload"), primary=record is None))
        return buttons

    @verb(_("Import"), "imports.import_file", when=lambda file: file.status == Status.PREVIEWED)
    def confirm(self, request: HttpRequest, file: ImportedFile, data: dict[str, Any]) -> HttpResponse:
        now = acting(request)
        confirm_import(file, **now)
        return redirect(str(url_of(hasten(file, now["at"]))))

    @verb(_("Discard"), "imports.import_file", when=lambda file: file.status == Status.PREVIEWED)
    def discard(self, request: HttpRequest, file: ImportedFile, data: dict[str, Any]) -> None:
        discard_file(file, **acting(request))

    @verb(
        _("Import again"),
        "imports.import_file",
        when=lambda file: file.status == Status.REPEATED and is_repeatable(file),
        explanation=_(
            "This takes in what was left out the first time, such as products catalogued since. "
            "A figure that has been corrected since goes back to the file's."
        ),
    )
    def again(self, request: HttpRequest, file: ImportedFile, data: dict[str, Any]) -> HttpResponse:
        now = acting(request)
        import_again(file, **now)
        return redirect(str(url_of(hasten(file, now["at"]))))

    def sections(self, request: HttpRequest, file: ImportedFile) -> list[Section]:
        if file.is_busy:
            return [parts.progress_section(file)]
        if file.repeats and file.status == Status.REPEATED:
            earlier = link(url_of(file.repeats), file.repeats)
            return [
                paragraph(
                    "", format_html(gettext("This is the same file as {}. Nothing has changed."), earlier)
                )
            ]
        is_preview = file.status == Status.PREVIEWED
        shown = [
            (file.problems, lambda: parts.problems_section(file.problems)),
            (
                file.notes,
                lambda: parts.notes_section(
                    gettext("If it is imported") if is_preview else gettext("Remarks"), file.notes
                ),
            ),
            (
                is_preview and request.user.has_perm("imports.import_file"),
                lambda: self._confirmation(request, file),
            ),
            (file.made, lambda: parts.made_section(file)),
            (file.differences, lambda: parts.differences_section(file)),
            (file.sample, lambda: parts.sample_section(file)),
            (file.imported_at, lambda: timeline_of(file)),
        ]
        return [section() for wanted, section in shown if wanted]

    def _confirmation(self, request: HttpRequest, file: ImportedFile) -> Section:
        context = {"action": reverse(f"admin:{self.url_name('confirm')}", args=[file.pk])}
        return Section("", render_to_string("imports/confirm.html", context, request))
