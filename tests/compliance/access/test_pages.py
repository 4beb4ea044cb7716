import re
from base64 import b32decode
from pathlib import Path

import pytest
import unfold
from django.test import Client
from django.utils import translation
from django_otp.oath import totp

from rules.foundation.roles import Role
from rules.foundation.translations import marked_strings
from tests.browser import screenshot
from tests.factories import make_user

pytestmark = pytest.mark.django_db


def test_the_language_is_switched_before_signing_in(client):
    make_user(Role.RISK)
    assert 'action="/language/"' in client.get("/admin/login/").text
    page = client.post("/language/", {"language": "zh-hant", "next": "/admin/login/"}, follow=True)
    assert "歡迎使用" in page.text
    assert client.get("/api/schema/").json()["message"] == "未提供驗證資訊。"


def test_the_admins_own_strings_are_all_in_chinese():
    folder = Path(unfold.__file__).parent
    strings = marked_strings([folder / "templates", folder / "contrib" / "filters", *folder.glob("*.py")])
    with translation.override("zh-hant"):
        words = [
            translation.ngettext(text, plural, 2) if plural else translation.gettext(text)
            for (context, text), plural in strings.items()
            if not context
        ]
    assert len(words) > 50
    assert [text for text in words if text.isascii() and re.search(r"\b(?<!\()[A-Za-z]{2,} ", text)] == []


def test_errors_are_pages_for_people_and_json_for_programs(signed_in):
    client = signed_in(Role.OPENING)
    for path, status, words in [
        ("/nothing/", 404, "Page not found"),
        ("/admin/access/staff/", 403, "Your role does not allow this."),
    ]:
        page = client.get(path)
        assert page.status_code == status and words in page.text and "Back to the workbench" in page.text
    assert client.get("/api/v1/nothing/").json()["code"] == "not_found"
    assert client.get("/api/v1/products/?code=%00").json()["errors"].keys() == {"code"}
    assert "The form has expired" in Client(enforce_csrf_checks=True).post("/admin/login/").text
    assert "cannot be read" in client.get("/admin/", headers={"Host": "other.invalid"}).text


def test_a_fault_shows_no_traceback(monkeypatch, signed_in):
    monkeypatch.setattr("compliance.runtime.health.components", lambda at: 1 / 0)
    client = signed_in(Role.RISK)
    client.raise_request_exception = False
    page = client.get("/admin/status/")
    assert page.status_code == 500 and "Something went wrong" in page.text and "ZeroDivision" not in page.text


@pytest.mark.browser
def test_an_administrators_day_loads_nothing_from_another_host(visit, live_server):
    page = visit(make_user(Role.ADMINISTRATOR), "zh-hant")
    addresses, faults = [], []
    page.on("request", lambda request: addresses.append(request.url))
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))

    page.goto("/admin/access/apiclient/do/create/")
    page.fill("[name=name]", "下單系統")
    page.click(".fk-form .fk-primary")
    page.click("a:has-text('核發權杖')")
    page.check("[name=scopes][value='market:read']")
    screenshot(page, "access-scopes")
    page.click(".fk-form .fk-primary")
    assert page.inner_text("#token").startswith("fk_")

    page.goto("/admin/authenticator/")
    screenshot(page, "access-authenticator")
    page.fill("[name=code]", f"{totp(b32decode(page.inner_text('#key'))):06}")
    page.press("[name=code]", "Enter")
    page.wait_for_url("**/admin/")
    page.goto("/admin/access/staff/")
    assert "已綁定" in page.inner_text("#result_list")
    screenshot(page, "access-users")

    page.goto("/api/docs/")
    page.wait_for_selector("[data-path='/api/v1/accounts/']")
    screenshot(page, "access-api")
    assert not faults
    assert all(address.startswith((live_server.url, "data:")) for address in addresses)
