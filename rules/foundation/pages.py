"""A page is a title, some buttons and a list of sections."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import wraps
from typing import Any

from django import forms
from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.template.loader import render_to_string
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from rules.foundation.display import show, unbroken
from rules.foundation.forms import style


@dataclass(frozen=True)
class Button:
    title: Any
    url: str
    primary: bool = False


@dataclass(frozen=True)
class Section:
    title: Any
    body: str  # safe HTML; anything else is escaped
    buttons: Sequence[Button] = field(default=())
    folded: bool = False


def table(title: Any, headers: Sequence[Any], rows: Iterable[Sequence[Any]], **options: Any) -> Section:
    """Cells are shown by their type, and a column of numbers is aligned right."""
    cells = [[unbroken(show(cell)) if isinstance(cell, date) else show(cell) for cell in row] for row in rows]
    numeric = [
        any(row[i].startswith('<span class="fk-number"') for row in cells) for i in range(len(headers))
    ]
    context = {
        "headers": list(zip(headers, numeric, strict=True)),
        "rows": [list(zip(row, numeric, strict=True)) for row in cells],
        "empty": options.pop("empty", _("Nothing here.")),
    }
    return Section(title, render_to_string("foundation/table.html", context), **options)


def facts(title: Any, pairs: Iterable[tuple[Any, Any]], **options: Any) -> Section:
    context = {"pairs": [(name, show(value)) for name, value in pairs]}
    return Section(title, render_to_string("foundation/facts.html", context), **options)


def paragraph(title: Any, text: Any, **options: Any) -> Section:
    return Section(title, format_html('<p class="fk-text">{}</p>', text), **options)


def form_section(
    request: HttpRequest,
    title: Any,
    form: forms.BaseForm,
    submit: Any,
    method: str = "post",
    back: str = "",
    hidden: Mapping[str, Any] | None = None,
) -> Section:
    context = {"form": style(form), "submit": submit, "method": method, "back": back, "hidden": hidden}
    return Section(title, render_to_string("foundation/form.html", context, request))


def render_page(
    request: HttpRequest,
    title: Any,
    sections: Sequence[Section],
    buttons: Sequence[Button] = (),
    template: str = "foundation/page.html",
    **context: Any,
) -> HttpResponse:
    request.current_app = admin.site.name
    context = {"title": title, "sections": sections, "buttons": buttons, **context}
    return render(request, template, {**admin.site.each_context(request), **context})


def page(permission: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """An admin view that needs a sign-in and a permission."""

    def guard(view: Callable[..., Any]) -> Callable[..., Any]:
        @wraps(view)
        def guarded(request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
            if not request.user.has_perm(permission):
                raise PermissionDenied
            return view(request, *args, **kwargs)

        guarded.permission = permission  # type: ignore[attr-defined]
        return admin.site.admin_view(guarded)

    return guard
