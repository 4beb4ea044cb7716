"""Roles are groups whose permissions come from each app's `permissions.GRANTS`."""

from typing import Any

from django.apps import apps
from django.contrib.auth.management import create_permissions
from django.db import models
from django.utils.translation import gettext_lazy as _

from rules.foundation.discovery import contributions


class Role(models.TextChoices):
    OPENING = "opening", _("Account-opening staff")
    COMPLIANCE = "compliance", _("Compliance officer")
    RISK = "risk", _("Risk desk")
    AUDITOR = "auditor", _("Auditor")
    INTRODUCER = "introducer", _("Introducing broker's staff")
    API = "api", _("API client")
    ADMINISTRATOR = "administrator", _("System administrator")


FIRM_STAFF = (Role.OPENING, Role.COMPLIANCE, Role.RISK, Role.AUDITOR)
OVERSEERS = (Role.COMPLIANCE, Role.RISK, Role.AUDITOR)


def granted() -> dict[Role, set[str]]:
    """Each role's permissions. An app's GRANTS maps a codename to the roles that have it."""
    permissions: dict[Role, set[str]] = {role: set() for role in Role}
    for app, grants in contributions("permissions", "GRANTS"):
        for codename, roles in grants.items():
            for role in roles:
                permissions[role].add(codename if "." in codename else f"{app.label}.{codename}")
    return permissions


def roles_of(user: Any) -> set[str]:
    return set(user.groups.values_list("name", flat=True))


def sync_roles(using: str = "default", **kwargs: Any) -> None:
    from django.contrib.auth.models import Group, Permission

    # This runs before the later apps' own post_migrate handlers have made their permissions.
    for app in apps.get_app_configs():
        create_permissions(app, verbosity=0, using=using)
    rows = Permission.objects.using(using).values_list("content_type__app_label", "codename", "pk")
    known = {f"{label}.{codename}": pk for label, codename, pk in rows}
    for role, names in granted().items():
        group, _created = Group.objects.using(using).get_or_create(name=role.value)
        group.permissions.set([known[name] for name in names if name in known])
