import pytest
from django.utils import timezone
from playwright.sync_api import expect

from rules.alerts.services import raise_alert
from rules.foundation.roles import Role
from tests.browser import screenshot
from tests.factories import make_user
from tests.floor import Floor, held
from tests.scripts import TUESDAY

pytestmark = pytest.mark.browser


def test_a_dealer_releases_a_liquidation_and_fills_it_by_hand(visit, monkeypatch):
    floor = Floor()
    account = floor.holder(trader={"name": "測試甲"})
    floor.controls(automatic=False, gateway="manual")
    floor.settle(21880)
    floor.price(21500, f"{TUESDAY} 09:30")
    monkeypatch.setattr(timezone, "now", floor.time)

    page = visit(make_user(Role.RISK), "zh-hant")
    raise_alert("test", "Raised after the page was opened", at=floor.time())
    expect(page.get_by_text("Raised after the page was opened")).to_be_visible(timeout=60_000)
    page.locator("#liquidations").get_by_role("button", name="認領").click()
    expect(page.locator("#liquidations").get_by_role("button", name="交回")).to_be_visible()
    screenshot(page, "risk-home")
    # The call's deadline is at noon by the server's clock, which is far behind the browser's.
    expect(page.locator("#calls .fk-countdown")).to_contain_text("剩 02:")

    page.locator("#liquidations").get_by_role("link", name="測試甲").click()
    page.get_by_role("link", name="放行委託").click()
    page.get_by_role("button", name="放行委託").click()
    page.get_by_role("link", name="LQ").click()
    page.get_by_role("link", name="輸入成交").click()
    page.fill("[name=price]", "21,490")
    page.fill("[name=reference]", "X0001")
    page.get_by_role("button", name="輸入成交").click()
    page.locator(".fk-facts").get_by_role("link", name="代為沖銷 #").click()
    expect(page.locator(".fk-facts")).to_contain_text("已執行")
    screenshot(page, "risk-liquidation")
    assert (held(account), account.deficits.count()) == (0, 1)

    page.locator(".fk-facts").get_by_role("link", name="盤中風險判定").click()
    expect(page.get_by_text("結果相同")).to_be_visible()
    screenshot(page, "risk-decision")
    page.locator(".fk-facts").get_by_role("link", name=account.number).click()
    screenshot(page, "risk-account")
    page.set_viewport_size({"width": 390, "height": 800})
    expect(page.locator(".fk-stacked").first).to_be_visible()
    screenshot(page, "risk-account-on-a-phone")
    assert page.evaluate(
        "[...document.querySelectorAll('.fk-body')].every((e) => e.scrollWidth <= e.clientWidth)"
    )
