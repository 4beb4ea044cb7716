"""A real browser on the test server. Screenshots go to test-results/."""

import os
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

from tests.factories import PASSWORD

SCREENSHOTS = Path(__file__).parent.parent / "test-results"


@pytest.fixture
def visit(live_server, transactional_db, monkeypatch):
    """`visit(user)` gives a page on which that user has signed in, each in a browser context of its own."""
    # Playwright keeps an event loop in this thread, which Django takes for asynchronous code.
    monkeypatch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")
    executable = (
        os.environ.get("FENGKONG_CHROMIUM") or shutil.which("chromium") or shutil.which("google-chrome")
    )
    if executable is None and not os.environ.get("CI"):
        pytest.skip("Install Chromium, or name it in FENGKONG_CHROMIUM.")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable)

        def sign_in(user, language="en"):
            context = browser.new_context(base_url=live_server.url, viewport={"width": 1440, "height": 900})
            context.add_cookies([{"name": "django_language", "value": language, "url": live_server.url}])
            page = context.new_page()
            page.goto("/admin/login/?next=/admin/")
            page.fill("[name=username]", user.username)
            page.fill("[name=password]", PASSWORD)
            page.press("[name=password]", "Enter")
            page.wait_for_url(f"{live_server.url}/admin/")
            return page

        yield sign_in
        browser.close()


def screenshot(page, name):
    page.screenshot(path=SCREENSHOTS / f"{name}.png", full_page=True)
