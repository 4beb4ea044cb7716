"""The admin's theme, less the work whose result no page shows."""

from typing import Any

from django.apps import AppConfig
from django.contrib import admin
from django.contrib.admin import sites
from django.http import HttpRequest
from unfold.sites import UnfoldAdminSite


class WorkbenchSite(UnfoldAdminSite):
    def get_app_list(self, request: HttpRequest, app_label: str | None = None) -> list[Any]:
        """The menu is made in `menus`. The admin's own, of every table, took half of a plain page's time."""
        return [] if app_label is None else super().get_app_list(request, app_label)


class ThemeConfig(AppConfig):
    name = "unfold"

    def ready(self) -> None:
        admin.site = sites.site = WorkbenchSite()
