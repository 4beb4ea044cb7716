"""The parts of a file's page, some of which a replay's page shares."""

from typing import Any

from django.apps import apps
from django.db.models import Model
from django.template.loader import render_to_string
from django.utils.html import format_html_join
from django.utils.translation import gettext as _

from compliance.imports.blanks import header_of
from compliance.imports.models import ImportedFile
from compliance.imports.progress import percent_done
from compliance.imports.records import said
from compliance.imports.registry import find_kind
from rules.foundation.display import has_label, label, show_stored
from rules.foundation.pages import Section, table
from rules.market.differences import figure_title

_MOST_DIFFERENCES = 500


def progress_section(record: Model) -> Section:
    return Section(
        _("Progress"), render_to_string("imports/progress.html", {"percent": percent_done(record)})
    )


def problems_section(problems: list[dict[str, Any]]) -> Section:
    headers = [_("Sheet"), _("Row"), _("Column"), _("Problem")]
    rows = [(each["sheet"], each["row"], each["column"], said(each)) for each in problems]
    first = 0 if any(row[0] for row in rows) else 1 if any(row[1] for row in rows) else 3
    return table(_("Problems: nothing has changed"), headers[first:], [row[first:] for row in rows])


def notes_section(title: str, notes: list[dict[str, Any]]) -> Section:
    return Section(
        title, format_html_join("", '<p class="fk-note">{}</p>', ((said(note),) for note in notes))
    )


def sample_section(file: ImportedFile) -> Section:
    names, *records = file.sample
    kind = find_kind(file.kind)
    columns = {column.key: header_of(column) for column in kind.columns} if kind else {}
    headers = [label(name) if has_label(name) else columns.get(name, label(name)) for name in names]
    rows = [[_shown(cell, name) for name, cell in zip(names, record, strict=True)] for record in records]
    return table(_("The first records, as they were read"), headers, rows)


def _shown(cell: Any, name: str) -> Any:
    is_text = name.endswith(("name", "code", "phone"))
    return cell if is_text else show_stored(cell, name)


def differences_section(file: ImportedFile) -> Section:
    rows = [
        (
            each["product"],
            figure_title(each["figure"]),
            show_stored(each["before"]),
            show_stored(each["after"]),
            each["day"],
        )
        for each in file.differences[:_MOST_DIFFERENCES]
    ]
    headers = [_("product"), _("Figure"), _("In force"), _("In the file"), _("Applies from")]
    title = _("Differences (%(shown)s of %(count)s)") % {"shown": len(rows), "count": len(file.differences)}
    return table(title, headers, rows)


def made_section(file: ImportedFile) -> Section:
    records = filter(None, map(record_named, file.made))
    rows = [(record._meta.verbose_name, record) for record in records]
    return table(_("What came of it"), [_("kind"), _("Record")], rows)


def record_named(subject: str) -> Model | None:
    model, _colon, pk = subject.partition(":")
    return apps.get_model(model)._default_manager.filter(pk=pk).first()  # type: ignore[no-any-return]
