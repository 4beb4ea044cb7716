import pytest
from playwright.sync_api import expect

from rules.foundation.roles import Role
from rules.market.models import TermsChange
from tests.browser import screenshot
from tests.compliance.imports.bringing import sample
from tests.factories import make_user

pytestmark = pytest.mark.browser


def test_a_margin_table_is_uploaded_previewed_and_proposed(visit):
    page = visit(make_user(Role.RISK), "zh-hant")
    page.goto("/admin/files/import/")
    content = {"name": "保證金.csv", "mimeType": "text/csv", "buffer": sample("margins").encode("cp950")}
    page.set_input_files("[name=file]", content)
    page.get_by_role("button", name="檢查並預覽").click()
    expect(page.get_by_role("cell", name="290,000").first).to_be_visible()
    screenshot(page, "import-preview")
    assert not TermsChange.objects.exists()
    page.get_by_role("button", name="匯入", exact=True).click()
    expect(page.get_by_role("heading", name="產生的紀錄")).to_be_visible()
    assert TermsChange.objects.get().is_pending
