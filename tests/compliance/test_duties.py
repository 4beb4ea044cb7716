"""What the four duties share: each can be switched off, and each has its Chinese."""

import os
import subprocess
import sys

import pytest
from django.conf import settings

_PROBE = """
import django
django.setup()
from django.urls import get_resolver
from compliance.imports.registry import all_kinds
from rules.decisions.kinds import all_kinds as decisions
from rules.foundation.clockwork import periodic_tasks
from rules.foundation.discovery import collected
from rules.foundation.roles import granted

def routes(resolver):
    for each in resolver.url_patterns:
        yield from routes(each) if hasattr(each, "url_patterns") else [f"{each.name} {each.lookup_str}"]

assert {"member_orders", "reconciliation", "maker_day", "spread_order"} <= decisions().keys()
print(*routes(get_resolver()), granted(), [task.name for task in periodic_tasks()])
print([kind.permission for kind in all_kinds()])
print([each.permission for name in ("LINKS", "QUEUES") for each in collected("desk", name)])
"""


@pytest.mark.processes
@pytest.mark.parametrize("enabled", [("clearing", "spreads"), ("reconciliation", "market_makers")])
def test_a_duty_that_is_off_has_no_route_file_task_link_or_permission(enabled):
    environment = {
        **os.environ,
        "DJANGO_SETTINGS_MODULE": "tests.settings",
        "FENGKONG_DUTIES": ",".join(enabled),
    }
    offered = subprocess.check_output(
        [sys.executable, "-c", _PROBE], env=environment, cwd=settings.BASE_DIR, text=True
    )
    met = [duty for duty in settings.OPTIONAL_DUTIES if f"{duty}." in offered or f" {duty}_" in offered]
    assert met == list(enabled)
