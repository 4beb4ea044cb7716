import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from django.urls import resolve

from accounts.book.refusals import REFUSALS
from tests.accounts.book.trading import MTX, issue

DOCS = Path(__file__).parents[3] / "docs"


@pytest.mark.processes
def test_the_documented_example_runs(live_server, transactional_db, account, tuesday_morning):
    environment = {
        **os.environ,
        "FENGKONG_TOKEN": issue("book:read", "book:write", "market:read"),
        "no_proxy": "*",
    }
    command = [sys.executable, DOCS / "examples/order_system.py", live_server.url, account.number]
    run = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120)
    assert run.stdout.splitlines() == [
        "1,000 lots: insufficient_margin",
        "3 lots: accepted and holding 150000",
        f"Positions: {{'{MTX}': 2}} and order margin 0",
        "Equity: 999960",
    ], run.stderr
    assert run.stdout in (DOCS / "api.md").read_text(encoding="utf-8")


def test_the_manual_names_real_routes_and_every_refusal_code():
    manual = (DOCS / "api.md").read_text(encoding="utf-8")
    routes = re.findall(r"`([a-z][a-z{}/-]*/)`", manual)
    assert len(routes) > 50
    for route in routes:
        resolve("/api/v1/" + re.sub(r"\{\w+\}", "1", route))
    assert [code for code in REFUSALS if f"`{code}`" not in manual] == []
