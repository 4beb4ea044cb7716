"""A token's scopes divide the API role's permissions by area, and into reading and writing."""

from collections import defaultdict
from functools import cache

from django.apps import apps
from django.utils.translation import gettext as _

from rules.foundation.roles import Role, granted

EVERYTHING = "all"


@cache
def permissions_by_scope() -> dict[str, frozenset[str]]:
    scopes = defaultdict(set)
    for permission in sorted(granted()[Role.API]):
        area, codename = permission.split(".")
        scopes[f"{area}:{'read' if codename.startswith('view_') else 'write'}"].add(permission)
        scopes[EVERYTHING].add(permission)
    return {scope: frozenset(scopes[scope]) for scope in sorted(scopes, key=lambda s: (s != EVERYTHING, s))}


@cache
def permissions_of(scopes: tuple[str, ...]) -> frozenset[str]:
    return frozenset().union(*(permissions_by_scope().get(scope, ()) for scope in scopes))


def scope_title(scope: str) -> str:
    if scope == EVERYTHING:
        return _("Everything that an API client may do")
    area, access = scope.split(":")
    wording = _("%(area)s: read") if access == "read" else _("%(area)s: write")
    return wording % {"area": apps.get_app_config(area).verbose_name}


def scope_choices() -> list[tuple[str, str]]:
    return [(scope, scope_title(scope)) for scope in permissions_by_scope()]
