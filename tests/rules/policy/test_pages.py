from datetime import date
from decimal import Decimal as D

import pytest
from django.utils import timezone
from playwright.sync_api import expect

from rules.foundation.actors import SYSTEM
from rules.foundation.display import url_of
from rules.foundation.roles import Role
from rules.policy.models import PolicyChange, Tier
from rules.policy.queries import load_policy
from rules.policy.services import install_thresholds
from tests.browser import screenshot
from tests.factories import make_user

CHANGES = "/admin/policy/policychange/"


@pytest.fixture
def officer(signed_in, set_clock):
    set_clock("2025-04-08 10:00")
    return signed_in(Role.COMPLIANCE)


def submit(client, path, **fields):
    fields = {"applies_from": "114/04/09", "reason": "Caution"} | fields
    return client.post(f"{CHANGES}{path}", fields, format="multipart", follow=True).text


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"value": "24"}, "looser than the floor of 25% (期貨交易人Q&amp;A Q10)"),
        ({"value": "101"}, "not a possible value"),
        ({"value": ""}, "Either give a value"),
        ({"value": "30", "applies_from": "114/04/07"}, "has passed"),
        ({"value": "30", "account": "0"}, "no such account"),
    ],
)
def test_the_form_says_what_is_wrong(officer, fields, words):
    assert words in submit(officer, "do/propose/", key="liquidation_ratio", **fields)
    assert not PolicyChange.objects.exists()


def test_an_earlier_looser_value_cannot_be_brought_back_by_editing_or_by_history(officer, signed_in):
    now = {"actor": SYSTEM, "at": timezone.now()}
    old = install_thresholds({"senior_age": 69}, **now)
    install_thresholds({"senior_age": 65}, **now)
    superuser = signed_in(is_superuser=True)
    for path in ("change/", "delete/", "history/", "history/1/", "do/approve/"):
        superuser.post(
            f"{CHANGES}{old.pk}/{path}", {"applies_from": "2025-04-09"}, format="multipart", follow=True
        )
    assert load_policy(date(2025, 4, 9)).thresholds().senior_age == 65


def test_the_home_page_tells_of_later_amendments_until_they_are_adopted(officer, signed_in):
    assert f"{CHANGES}do/adopt/" in officer.get("/admin/").text
    page = submit(officer, "do/adopt/", rulebook="2022")
    assert all(words in page for words in ("Unconfirmed", "500,000", "200%"))
    change = PolicyChange.objects.get()
    home = officer.get("/admin/").text
    assert all(words in home for words in ("Later amendments exist", "Thresholds awaiting approval"))
    submit(signed_in(Role.COMPLIANCE), f"{change.pk}/do/approve/")
    assert "Later amendments exist" not in officer.get("/admin/").text


def test_an_approver_is_shown_an_impact_that_changed_while_they_read(officer, signed_in):
    submit(officer, "do/propose/", key="liquidation_ratio", value="30")
    change, second = PolicyChange.objects.get(), signed_in(Role.COMPLIANCE)
    assert 'name="edition" value="1"' in second.get(f"{CHANGES}{change.pk}/do/approve/").text
    submit(officer, f"{change.pk}/do/reassess/")
    page = submit(second, f"{change.pk}/do/approve/", edition=1)
    assert "Read it first" in page
    assert 'name="edition" value="2"' in page


def test_who_may_see_what(officer, signed_in, trader):
    tier = Tier.objects.create(name="New")
    account = trader(56000, tier=tier)
    submit(officer, "do/propose/", key="liquidation_ratio", value="30%", account=account.number)
    change = PolicyChange.objects.get()
    submit(signed_in(Role.COMPLIANCE), f"{change.pk}/do/approve/")
    auditor, clerk = signed_in(Role.AUDITOR), signed_in(Role.OPENING)
    effects = f"/admin/policy/impactline/?change__id__exact={change.pk}"
    for url in (effects, url_of(change), "/admin/thresholds/?day=114/04/09"):
        assert account.number in auditor.get(url).text
    for url in (url_of(tier), f"{url_of(account)}?tab=thresholds"):
        assert "Tightened for" in auditor.get(url).text
    assert "To be liquidated" not in clerk.get(url_of(change)).text
    assert clerk.get(effects).status_code == clerk.get(f"{CHANGES}do/propose/").status_code == 403
    assert signed_in(Role.INTRODUCER).get("/admin/thresholds/").status_code == 403


@pytest.mark.browser
def test_two_officers_raise_the_liquidation_ratio(visit, trader):
    account, first, second = trader(56000), make_user(Role.COMPLIANCE), make_user(Role.COMPLIANCE)
    title = "Risk indicator below which positions are liquidated"
    page = visit(first)
    page.goto("/admin/thresholds/")
    page.get_by_role("link", name=title).click()
    page.fill("[name=value]", "20%")
    page.fill("[name=reason]", "The market is volatile")
    page.get_by_role("button", name="Propose a threshold").click()
    expect(page.get_by_text("looser than the floor of 25%")).to_be_visible()
    page.fill("[name=value]", "30%")
    page.get_by_role("button", name="Propose a threshold").click()
    expect(page.get_by_role("link", name="Withdraw the proposal")).to_be_visible()
    expect(page.get_by_role("link", name="Approve", exact=True)).to_have_count(0)

    page = visit(second)
    page.goto(url_of(PolicyChange.objects.get()))
    page.get_by_role("link", name="Approve", exact=True).click()
    expect(page.get_by_role("row").filter(has_text=account.number)).to_contain_text(
        "Below the liquidation ratio"
    )
    screenshot(page, "threshold-impact")
    page.get_by_role("button", name="Approve").click()
    page.goto("/admin/thresholds/")
    row = page.get_by_role("row").filter(has_text=title)
    expect(row).to_contain_text(f"Proposed by {first.username}, approved by {second.username}")
    assert load_policy(timezone.localdate()).thresholds().liquidation_ratio == D("0.3")
