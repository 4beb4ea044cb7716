"""Pages on the way in, which stand outside the admin's frame."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from rules.foundation.forms import style


def door_page(request: HttpRequest, title: Any, text: Any, status: int = 200, **context: Any) -> HttpResponse:
    if "form" in context:
        style(context["form"])
    context = {**admin.site.each_context(request), "title": title, "text": text, **context}
    return render(request, "access/door.html", context, status=status)
