"""Tries every route as each role and as nobody, and compares who gets in with permissions.txt."""

import re
from pathlib import Path

import pytest
from django.contrib import admin
from django.contrib.auth.models import AnonymousUser
from django.contrib.messages.storage.cookie import CookieStorage
from django.contrib.sessions.backends.signed_cookies import SessionStore
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.http import Http404
from django.test import RequestFactory
from django.urls import resolve
from django.utils import timezone

from compliance.access.services.clients import create_client, issue_token
from rules.foundation.actors import SYSTEM
from rules.foundation.roles import Role
from tests.compliance.access.routes import all_routes
from tests.factories import make_user

pytestmark = pytest.mark.django_db

TABLE = Path(__file__).with_name("permissions.txt")
AUDITORS_VERBS = {"download", "evaluate", "make", "reveal", "verify"}  # "make" is an evidence pack
STAFF = [role.value for role in Role if role is not Role.API]


def callers():
    now = {"actor": SYSTEM, "at": timezone.now()}
    token = issue_token(create_client("orders", **now), ["all"], **now)
    return {
        **{role: (make_user(role), {}) for role in STAFF},
        "api": (AnonymousUser(), {"Authorization": f"Bearer {token}"}),
        "nobody": (AnonymousUser(), {}),
    }


def gets_in(method, path, user, headers):
    """Calls the view without the middleware, which is ten times quicker, and can only let more through."""
    request = RequestFactory(headers=headers).generic(method, path)
    request.user, request.session, request.resolver_match = user, SessionStore(), resolve(path)
    request._messages, request._dont_enforce_csrf_checks = CookieStorage(request), True
    view, arguments, keywords = request.resolver_match
    try:
        with transaction.atomic():
            response = view(request, *arguments, **keywords)
            transaction.set_rollback(True)
    except PermissionDenied:
        return False
    except Http404:
        return True
    return response.status_code not in (401, 403, 405) and "/login/" not in response.get("Location", "")


@pytest.fixture
def _nothing_is_drawn(monkeypatch):
    """Who gets in is decided before that. test_every_page draws the pages."""
    monkeypatch.setattr("django.template.backends.django.Template.render", lambda *args, **kwargs: "")
    monkeypatch.setattr("drf_spectacular.generators.SchemaGenerator.get_schema", lambda *args, **kwargs: {})
    monkeypatch.setattr(admin.site, "each_context", lambda request: {})


def stated_rows():
    lines = [line.partition("#")[0].split() for line in TABLE.read_text().splitlines()]
    header, *rows = filter(None, lines)
    assert header[1:] == [*STAFF, "api", "nobody"]
    return {name.removeprefix("/"): cells for name, *cells in rows}


def row_for(name, rows):
    """The row's name, and the methods that it speaks of."""
    if name in rows:
        return name, "GP"
    if found := re.fullmatch(r"(admin/\w+/\w+/)(|export\.\{\}|\{\}/change/|\{\}/history/)", name):
        return f"{found[1]}...", "G"
    shared = re.sub(r"^admin/\w+/\w+/", "admin/*/*/", name)
    return shared if shared in rows else name, "GP"


def cell(route, caller, methods):
    names = {"G": "GET", "P": "POST"}
    return "".join(letter for letter in methods if gets_in(names[letter], route.path(), *caller)) or "."


@pytest.mark.usefixtures("_nothing_is_drawn")
def test_every_route_admits_those_that_the_table_names_and_no_others():
    rows, everyone = stated_rows(), callers().values()
    used, differences = set(), {}
    for route in {route.name: route for route in all_routes()}.values():
        name, methods = row_for(route.name, rows)
        used.add(name)
        found = [cell(route, caller, methods) for caller in everyone]
        if found != rows.get(name):
            differences[route.name if "*" in name else name] = found
    report = "\n".join(f"/{name} {' '.join(cells)}" for name, cells in sorted(differences.items()))
    assert not differences, f"These routes differ from {TABLE.name}, or are not in it:\n{report}"
    assert not rows.keys() - used, "No route is left for these rows."


def test_the_table_gives_an_auditor_no_way_to_change_a_record():
    auditor = STAFF.index(Role.AUDITOR)
    posts = [name for name, cells in stated_rows().items() if "P" in cells[auditor]]
    verbs = {name.split("/")[-2] for name in posts if "/do/" in name or name.startswith("api/")}
    assert verbs == AUDITORS_VERBS
