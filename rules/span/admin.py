from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Count
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from rules.decisions.display import timeline_of
from rules.engine.text import plain
from rules.foundation.actors import acting
from rules.foundation.admin import RecordAdmin, verb
from rules.foundation.display import figure, percent
from rules.foundation.pages import Section, table
from rules.foundation.wording import fill_in
from rules.span.models import SpanFile
from rules.span.queries import rules_of
from rules.span.services import import_span_file


class UploadForm(forms.Form):
    file = forms.FileField(label=_("SPAN file"))


@admin.register(SpanFile)
class SpanFileAdmin(RecordAdmin):
    list_display = ["__str__", "is_settlement", "array_count", "imported_at", "imported_by"]
    list_select_related = ["imported_by"]
    facts = ["day", "is_settlement", "array_count", "imported_at", "imported_by", "digest"]
    ordering = ["-day", "-pk"]

    @verb(
        _("Import a SPAN file"),
        "span.import_spanfile",
        form=UploadForm,
        on_list=True,
        primary=True,
        explanation=_(
            "The exchange's XML parameter file. Without one from today or the previous business day, "
            "risk arrays are estimated, and statements say so."
        ),
    )
    def upload(self, request: HttpRequest, record: None, data: dict[str, Any]) -> SpanFile:
        return import_span_file(data["file"], **acting(request))

    def sections(self, request: HttpRequest, record: SpanFile) -> list[Section]:
        groups, credits = rules_of(record)
        counts = dict(record.arrays.values_list("group").annotate(Count("pk")))
        group_rows = [
            (
                code,
                counts.get(code, 0),
                max((spread.charge for spread in rules.month_spreads), default=None),
                rules.short_option_minimum,
            )
            for code, rules in sorted(groups.items())
        ]
        credit_rows = [
            (
                f"{c.first} : {c.second}",
                f"{plain(c.first_ratio)} : {plain(c.second_ratio)}",
                figure(percent(c.rate)),
            )
            for c in credits
        ]
        headers = [_("product group"), _("risk arrays"), _("Inter-month charge"), _("Short-option minimum")]
        sections = [
            table(_("Product groups"), headers, group_rows),
            table(
                _("Inter-commodity credit"), [_("Product groups"), _("Ratio"), _("Credit rate")], credit_rows
            ),
            timeline_of(record),
        ]
        if record.problems:
            problems = [(fill_in(template, params),) for template, params in record.problems]
            sections.insert(0, table(_("Left out, and estimated instead"), [_("Reason")], problems))
        return sections
