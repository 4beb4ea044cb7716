"""Apps plug into the workbench by having a module of an agreed name."""

from collections.abc import Iterator
from functools import cache
from importlib import import_module
from typing import Any

from django.apps import AppConfig, apps
from django.conf import settings
from django.utils.module_loading import module_has_submodule

OUR_PACKAGES = ("rules", "accounts", "compliance")


def our_apps() -> list[AppConfig]:
    return [app for app in apps.get_app_configs() if app.name.partition(".")[0] in OUR_PACKAGES]


def is_enabled(app: AppConfig) -> bool:
    return app.label not in settings.OPTIONAL_DUTIES or app.label in settings.DUTIES


def contributions(module: str, attribute: str) -> Iterator[tuple[AppConfig, Any]]:
    """The `attribute` of each enabled app's `module`, where it has one."""
    for app in _apps_with(module):
        if is_enabled(app):
            found = getattr(import_module(f"{app.name}.{module}"), attribute, None)
            if found is not None:
                yield app, found


@cache
def _apps_with(module: str) -> list[AppConfig]:
    return [app for app in our_apps() if module_has_submodule(app.module, module)]


def collected(module: str, attribute: str) -> list[Any]:
    return [item for _app, items in contributions(module, attribute) for item in items]
