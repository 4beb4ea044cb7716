import re

import pytest
from django.utils import timezone

from accounts.models import IntroducingBroker
from compliance.desk.arrangement import OWN_QUEUES
from compliance.desk.models import Claim
from compliance.desk.strip import strip
from compliance.liquidation.services import pause_liquidation
from rules.alerts.models import Alert
from rules.alerts.services import raise_alert
from rules.decisions.models import Decision
from rules.foundation.discovery import collected
from rules.foundation.roles import Role
from tests.factories import make_account, make_user


@pytest.fixture
def called(floor):
    account = floor.holder(trader={"name": "測試<b>甲</b>"})
    floor.settle(21880)
    return account


def text(response):
    assert response.status_code == 200
    return response.content.decode()


def test_each_role_sees_its_own_queues(called, signed_in):
    risk, opening = (text(signed_in(role).get("/admin/")) for role in (Role.RISK, Role.OPENING))
    assert "72,000" in risk
    assert "測試&lt;b&gt;甲" in risk
    assert "Margin calls, by deadline" not in opening


def test_an_introducing_broker_sees_only_its_own_accounts(called, floor, signed_in):
    client, broker = signed_in(Role.INTRODUCER), IntroducingBroker.objects.create(name="Made-up Securities")
    broker.staff.add(client.user)
    ours = make_account(introducer=broker)
    decision = Decision.objects.filter(account_id=called.pk).first()
    assert called.number not in text(client.get("/admin/"))
    found = text(client.get("/admin/find/", {"q": "測試"}))  # a page, 壓力測試結果, has that name too
    assert set(re.findall(r"/admin/accounts/account/(\d+)/", found)) == {str(ours.pk)}
    for url in (
        f"/admin/accounts/account/{called.pk}/change/",
        f"/admin/calls/margincall/{called.calls.get().pk}/change/",
        f"/admin/decisions/decision/{decision.pk}/change/",
        f"/api/v1/decisions/{decision.pk}/replay/",
    ):
        assert client.get(url).status_code == 404
    assert client.get("/api/v1/margin-calls/").json()["results"] == []


def test_an_item_is_taken_taken_over_and_handed_back(called, signed_in):
    first, second = signed_in(Role.RISK), signed_in(Role.RISK)
    item = {"queue": "calls", "key": str(called.calls.get().pk)}
    owners = []
    for client, button in ((first, "take"), (second, "leave"), (second, "take"), (second, "leave")):
        client.post("/admin/claim/", {**item, button: ""}, format="multipart")
        owners.append(Claim.objects.get().owner)
    assert owners == [first.user, first.user, second.user, None]
    assert signed_in(Role.OPENING).post("/admin/claim/", item, format="multipart").status_code == 403


def test_search_finds_a_name_a_number_or_a_whole_id(db, signed_in):
    account, client = (
        make_account("7654321", trader={"name": "虛構乙", "id_number": "A123456789"}),
        signed_in(Role.RISK),
    )
    make_account()
    for typed in ("構乙", "６５４３", " a123456789 "):
        assert client.get("/admin/find/", {"q": typed})["Location"].endswith(f"/{account.pk}/change/")
    assert "No account matches" in text(client.get("/admin/find/", {"q": "A12345678"}))


def test_every_tab_of_the_account_page_opens(called, signed_in):
    client, url = signed_in(is_superuser=True), f"/admin/accounts/account/{called.pk}/change/"
    for panel in collected("desk", "PANELS"):
        assert f'?tab={panel.key}" aria-current' in text(client.get(url, {"tab": panel.key}))
    assert client.get(url, {"tab": "nothing"}).status_code == 404


def test_a_decision_shows_its_checks_and_replays(called, signed_in):
    client, close = signed_in(Role.AUDITOR), Decision.objects.get(kind="close")
    page = text(client.get(f"/admin/decisions/decision/{close.pk}/change/"))
    assert all(words in page for words in ("177,000", "192,000", "Comes out the same", "Matches its content"))
    answer = client.get(f"/api/v1/decisions/{close.pk}/replay/").json()
    assert (answer["same"], answer["inputs"]["account"]["positions"][0]["lots"]) == (True, 3)
    found = client.get("/api/v1/decisions/", {"account": called.number, "kind": "margin_call"}).json()
    assert [each["figures"]["amount"] for each in found["results"]] == ["72000"]


def test_an_acknowledged_alert_leaves_the_home_page_and_stays_open(floor, signed_in):
    raise_alert("test", "The kettle is on", at=floor.time())
    client = signed_in(Role.RISK)
    assert "The kettle is on" in text(client.get("/admin/"))
    client.post(
        f"/admin/alerts/alert/{Alert.objects.get().pk}/do/acknowledge/", {"note": "Seen"}, format="multipart"
    )
    assert "The kettle is on" not in text(client.get("/admin/"))
    assert Alert.objects.values_list("acknowledged_by", "cleared_at").get() == (client.user.pk, None)


def test_an_officer_s_approvals_come_before_the_queues_that_they_only_watch(called, floor, signed_in):
    raise_alert("test", "The kettle is on", at=floor.time())
    pages = {role: signed_in(role).get("/admin/").context for role in (Role.COMPLIANCE, Role.RISK)}
    assert {"calls", "alerts"} <= {each["key"] for each in pages[Role.COMPLIANCE]["others"]}
    assert {"calls", "alerts"} <= {each["key"] for each in pages[Role.RISK]["own"]}
    known = {queue.key for queue in collected("desk", "QUEUES")}
    assert set(" ".join(OWN_QUEUES.values()).split()) <= known


def test_the_strip_gives_the_sessions_the_last_price_and_the_pause(floor):
    def words(time):
        return " ".join(value for _name, value in strip(user, floor.time(time)))

    user = make_user(Role.RISK)
    floor.price(22000, "09:00")
    assert all(
        each in words("09:00:20") for each in ("Regular session until 13:45", "✓ 20 s ago", "Not paused")
    )
    assert "✕ 30 min ago" in words("09:30")
    assert "Night session until 03-11 05:00" in words("20:00")
    assert "Closed until 03-17 08:00" in words("2025-03-15 12:00")
    with floor.step() as by:
        pause_liquidation("A test", **by)
    assert "Paused" in words("09:01")


def test_an_account_s_first_tab_says_how_safe_it_is_and_why(floor, signed_in, monkeypatch):
    account, client = floor.holder(), signed_in(Role.RISK)
    monkeypatch.setattr(timezone, "now", floor.time)

    def says(*words):
        page = client.get(f"/admin/accounts/account/{account.pk}/change/")
        assert len(page.context["tabs"]) == 6
        return [each for each in words if each not in text(page)] == []

    # Equity is 249,000, maintenance 192,000, a quarter of initial margin 62,250, and a point 600.
    assert says("✓ Safe", "57,000", "186,750", "21,904", "21,688", "Nothing is open against")
    floor.price(21880, "10:00")
    assert says("! High risk", "Short by 15,000", "114,750")
    floor.settle(21880)
    assert says("! Not safe", "Nothing is due in this session", "72,000 called, 0 paid", "21,688")
    floor.controls(automatic=False)
    floor.wait("2025-03-11 12:01")  # The missed call is why a liquidation is open.
    assert says("Held for a dealer", "72,000 called, 0 paid")


def test_a_firm_at_work_gets_the_checklist_after_its_queues(floor, signed_in):
    client = signed_in(Role.COMPLIANCE)
    assert "Ready to go live" in text(client.get("/admin/"))
    floor.holder()
    floor.settle(22000)
    assert "data-later" in text(client.get("/admin/"))
    assert "Ready to go live" in text(client.get("/admin/", headers={"X-Later": "1"}))
    assert "Ready to go live" not in text(signed_in(Role.INTRODUCER).get("/admin/", headers={"X-Later": "1"}))
