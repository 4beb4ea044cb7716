"""The two kinds of admin page: records that only verbs change, and records that people edit."""

from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any

from django.contrib import admin
from django.contrib.admin.options import IncorrectLookupParameters
from django.contrib.admin.utils import label_for_field
from django.core.exceptions import FieldDoesNotExist, PermissionDenied
from django.db import models, transaction
from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.urls import path, reverse
from django.utils.text import capfirst
from django.utils.translation import gettext as _
from unfold.admin import ModelAdmin

from rules.foundation import scoping, stale
from rules.foundation.actors import SYSTEM
from rules.foundation.admin.history import history_section
from rules.foundation.admin.many import actions_of
from rules.foundation.admin.paging import MOST_COUNTED, paginate
from rules.foundation.admin.verbs import VerbsMixin
from rules.foundation.display import NOTHING, figure, percent, show, unbroken
from rules.foundation.exports import export_response
from rules.foundation.fields import RatioField
from rules.foundation.forms import TypedDateField, style
from rules.foundation.pages import Button, Section, facts, render_page

_FORMATTED = (
    models.DecimalField,
    models.IntegerField,
    models.DateField,
    models.TimeField,
    models.BooleanField,
)


class WorkbenchAdmin(VerbsMixin, ModelAdmin):
    """Formats figures, offers verbs and history, and never deletes."""

    actions: Sequence[Any] | None = None
    list_per_page = 50
    show_full_result_count = False
    show_add_link = False  # it is a button with words, among the others
    empty_value_display = NOTHING
    most_counted = MOST_COUNTED
    list_before_template = "foundation/buttons.html"
    facts: Sequence[str] = ()  # the fields and methods on a record's page; list_display when empty

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        own = self.get_queryset  # wrapped, so that no subclass's own query escapes the user's scope
        self.__dict__.update(get_queryset=lambda request: scoping.in_scope(own(request), request.user))

    def sections(self, request: HttpRequest, record: Any) -> Sequence[Section]:
        """What a record's page shows below its facts."""
        return ()

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def get_actions(self, request: HttpRequest) -> dict[str, Any]:
        return actions_of(self, request)

    def as_table(self, request: HttpRequest, records: Iterable[Any]) -> tuple[list[Any], list[list[Any]]]:
        """The list's headings, and these records' rows."""
        names: list[Any] = [getattr(each, "__name__", each) for each in self.get_list_display(request)]
        names = [name for name in names if name in self.list_display]
        headers = [capfirst(str(label_for_field(name, self.model, self))) for name in names]
        return headers, [
            [record if n == "__str__" else self.value_of(record, n) for n in names] for record in records
        ]

    def about(self, request: HttpRequest, record: Any) -> Sequence[Section]:
        if not self.has_view_permission(request, record):
            return ()
        headers, (row,) = self.as_table(request, [record])
        return [facts("", zip(headers, row, strict=True))]

    def get_list_filter(self, request: HttpRequest) -> list[Any]:
        return [*super().get_list_filter(request), *scoping.list_filters(self.model)]

    def get_paginator(self, request: HttpRequest, queryset: Any, per_page: int, *args: Any) -> Any:
        return paginate(queryset, per_page, self.most_counted)

    def get_urls(self) -> list[Any]:
        view = self.admin_site.admin_view(self.export_view)
        export = path("export.<slug:file_type>", view, name=self.url_name("export"))
        return [export, *self.verb_urls(), *super().get_urls()]

    def get_list_display(self, request: HttpRequest) -> list[Any]:
        return [self._column(name) for name in super().get_list_display(request)]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        title = capfirst(self.model._meta.verbose_name_plural)
        context = {"title": title, "buttons": self.buttons(request), **(extra_context or {})}
        context["buttons"] = [*self._add_button(request), *context["buttons"], *self.export_buttons(request)]
        return super().changelist_view(request, context)

    def _add_button(self, request: HttpRequest) -> list[Button]:
        if not self.has_add_permission(request):
            return []
        title = _("Add %(name)s") % {"name": self.model._meta.verbose_name}
        return [Button(title, reverse(f"admin:{self.url_name('add')}"), primary=True)]

    def export_buttons(self, request: HttpRequest) -> list[Button]:
        query = f"?{request.GET.urlencode()}" if request.GET else ""
        return [
            Button(title, reverse(f"admin:{self.url_name('export')}", args=[file_type]) + query)
            for title, file_type in ((_("Export CSV"), "csv"), (_("Export Excel"), "xlsx"))
        ]

    def export_view(self, request: HttpRequest, file_type: str) -> HttpResponseBase:
        """Every page of the list, as it is filtered, searched and sorted."""
        if not self.has_view_or_change_permission(request):
            raise PermissionDenied
        try:
            queryset = self.get_changelist_instance(request).queryset
        except IncorrectLookupParameters:
            raise Http404 from None
        return export_response(self, request, queryset, file_type)

    def history_view(self, request: HttpRequest, object_id: str, extra_context: Any = None) -> HttpResponse:
        """Read-only: there is no route by which an old version could be saved again."""
        record = self.viewable(request, object_id)
        if not hasattr(record, "history"):
            raise Http404
        sections = [history_section(record, self.history_value, self.hidden_from(request.user))]
        return render_page(request, _("History"), sections, opts=self.model._meta, original=record)

    def hidden_from(self, user: Any) -> Collection[str]:
        """The fields whose changes this user does not see."""
        return ()

    def history_value(self, record: Any, name: str) -> Any:
        """A field of a past version. Override it to mask one."""
        return self.value_of(record, name)

    def record_page(self, request: HttpRequest, object_id: str) -> HttpResponse:
        record = self.viewable(request, object_id)
        buttons = self.buttons(request, record)
        if hasattr(record, "history"):
            buttons.append(
                Button(_("History"), reverse(f"admin:{self.url_name('history')}", args=[record.pk]))
            )
        sections = [facts("", self.fact_pairs(record)), *self.sections(request, record)]
        return render_page(request, record, sections, buttons, opts=self.model._meta, original=record)

    def fact_pairs(self, record: Any) -> list[tuple[Any, Any]]:
        names = self.facts or [name for name in self.list_display if name != "__str__"]
        return [
            (capfirst(str(label_for_field(n, self.model, self))), self.value_of(record, n)) for n in names
        ]

    def viewable(self, request: HttpRequest, object_id: str) -> Any:
        if not self.has_view_or_change_permission(request):
            raise PermissionDenied
        record = self.get_object(request, object_id)
        if record is None:
            raise Http404
        return record

    def value_of(self, record: Any, name: str) -> Any:
        field = self._field(name)
        if field is None:
            method = getattr(self, name, None)
            value = method(record) if callable(method) else getattr(record, name)
            return value() if callable(value) else value
        if field.choices:
            return getattr(record, f"get_{name}_display")()
        value = getattr(record, name)
        if name in ("actor", "brought_by") and value == SYSTEM.name:
            return _("System")
        return figure(percent(value)) if isinstance(field, RatioField) else value

    def _field(self, name: Any) -> Any:
        try:
            return self.model._meta.get_field(name) if isinstance(name, str) else None
        except FieldDoesNotExist:
            return None

    def _column(self, name: Any) -> str | Callable[[Any], str]:
        field = self._field(name)
        if not isinstance(field, _FORMATTED) or field.primary_key:
            return name

        @admin.display(description=field.verbose_name, ordering=name)
        def column(record: Any) -> str:
            shown = show(self.value_of(record, name))
            return unbroken(shown) if isinstance(field, models.DateField) else shown

        column.__name__ = name
        vars(column)["value_of"] = lambda record: self.value_of(record, name)  # for exports
        return column


class RecordAdmin(WorkbenchAdmin):
    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        if request.method == "POST":
            raise PermissionDenied
        return self.record_page(request, object_id)


class EditableAdmin(WorkbenchAdmin):
    change_form_outer_before_template = "foundation/buttons.html"
    change_form_outer_after_template = "foundation/sections.html"
    change_form_before_template = "foundation/seen.html"

    def changeform_view(
        self, request: HttpRequest, object_id: str | None = None, *args: Any, **kwargs: Any
    ) -> Any:
        with transaction.atomic():
            if request.method == "POST":
                stale.lock_for_editing(self.model, object_id)
            return super().changeform_view(request, object_id, *args, **kwargs)

    def get_form(self, request: HttpRequest, obj: Any = None, change: bool = False, **kwargs: Any) -> Any:
        plain: Any = super().get_form(request, obj, change, **kwargs)

        class Guarded(plain):
            def __init__(self, *args: Any, **options: Any) -> None:
                super().__init__(*args, **options)
                style(self)
                if obj is not None:
                    stale.guard(self)

        return Guarded

    def change_view(
        self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: Any = None
    ) -> Any:
        record = self.viewable(request, object_id)
        if request.method != "POST" and not self.has_change_permission(request, record):
            return self.record_page(request, object_id)
        context = {"buttons": self.buttons(request, record), "sections": self.sections(request, record)}
        return super().change_view(request, object_id, form_url, {**context, **(extra_context or {})})

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        if type(db_field) is models.DateField:
            kwargs["form_class"] = TypedDateField
        return super().formfield_for_dbfield(db_field, request, **kwargs)

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        obj._history_user = request.user
        super().save_model(request, obj, form, change)
