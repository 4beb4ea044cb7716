import re
from collections import Counter
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal
from html import unescape

import pytest
from django.db import connection
from django.db.models import OuterRef
from django.test.utils import CaptureQueriesContext
from django.utils import timezone
from hypothesis import given
from hypothesis import strategies as st

from accounts.models import IntroducingBroker
from compliance.desk import causes
from compliance.desk.causes import new_causes
from compliance.desk.models import LossReading
from compliance.desk.risk import losses
from compliance.desk.risk.losses import likely_losses, share_out
from compliance.desk.risk.stuck import find_stuck
from compliance.desk.tasks import note_likely_loss
from compliance.liquidation.models import Controls, Liquidation
from compliance.liquidation.services import pause_liquidation
from compliance.liquidation.services.dealing import not_free_to_go
from compliance.notices.models import SIMULATED, Attempt, Notice
from compliance.notices.queries import count_tellings, telling_of, told_at_of
from rules.alerts.models import Alert
from rules.alerts.services import clear_alerts, raise_alert
from rules.decisions.models import Decision
from rules.engine.text import N_
from rules.foundation.roles import Role
from tests.floor import orders

LIQUIDATIONS, ALERTS = "/admin/liquidation/liquidation/", "/admin/alerts/alert/"


@pytest.fixture
def desk(floor, signed_in, monkeypatch):
    client = signed_in(Role.RISK)
    floor.controls(automatic=False, gateway="manual")
    monkeypatch.setattr(timezone, "now", floor.time)
    return client


def tiles(client):
    return {tile.key: tile.count for tile in client.get("/admin/risk/").context["tiles"]}


def stuck(client, floor):
    return {snag.key: count for snag, count, _since in find_stuck(client.user, floor.time())}


def ask(client, url, action):
    """Chooses every row of a list, and gives the confirmation's fields."""
    chosen = {"action": action, "select_across": 1, "_selected_action": 0, "index": 0}
    page = client.post(url, chosen, format="multipart")
    form = re.search(r'<form class="fk-form".*?</form>', page.text, re.DOTALL)[0]
    return dict(re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', form))


def test_a_crash_is_followed_from_notice_to_deficit(desk, floor):
    small, large = floor.holder(1), floor.holder(3)
    floor.holder(2, agreement={"channels": ["phone"]})
    floor.price(21500, "09:30")  # each lot loses 100,000 of its 83,000

    assert tiles(desk) == {"at_risk": 3, "told": 0, "held": 3, "ordered": 0, "filled": 0}
    assert "Simulated; nothing was sent" in desk.get("/admin/risk/").text
    lost = likely_losses(desk.user, floor.time())
    assert (lost.open, lost.by_account[small.pk]) == ({"TX": 102_000}, 17_000)
    assert stuck(desk, floor) == {"to_call": 1, "held": 2}
    for snag, count, _since in find_stuck(desk.user, floor.time()):
        assert desk.get(snag.url).context["cl"].result_count == count
    note_likely_loss(floor.time())

    url = f"{LIQUIDATIONS}?status__exact=awaiting_dealer"
    with floor.step("09:31"):
        desk.post(url, ask(desk, url, "release_many"), format="multipart")
    assert sorted(each for each in orders() if each[2] == "working") == [
        (-3, 0, "working"),
        (-1, 0, "working"),
    ]
    assert stuck(desk, floor) == {"to_call": 1, "manual": 2}

    floor.fill(large, -3, 21400, "09:32", order=large.liquidations.get().orders.get(status="working"))
    assert tiles(desk) == {"at_risk": 2, "told": 0, "held": 1, "ordered": 1, "filled": 1}
    lost = likely_losses(desk.user, floor.time())
    assert (lost.open, lost.owed) == ({"TX": 51_000}, {"TX": 111_000})
    for _again in range(2):
        note_likely_loss(floor.time())
    assert list(LossReading.objects.order_by("at").values_list("loss", flat=True)) == [102_000, 162_000]
    page = desk.get("/admin/risk/").text
    assert all(words in page for words in ("09:30 102,000", "Held, with no order sent 03-10 09:30 3"))


def test_the_overview_asks_no_more_of_the_database_as_more_breach(desk, floor):
    def queries_after(accounts, time):
        for _each in range(accounts):
            floor.holder()
        floor.price(21500, time)
        desk.get("/admin/risk/")
        with CaptureQueriesContext(connection) as queries:
            assert desk.get("/admin/risk/").status_code == 200
        return len(queries)

    assert queries_after(1, "09:30") == queries_after(4, "09:40") <= 40


def test_with_thousands_at_risk_the_loss_is_the_last_reading_and_says_so(desk, floor, signed_in, monkeypatch):
    monkeypatch.setattr(losses, "MOST_VALUED_AT_ONCE", 0)
    client, broker = signed_in(Role.INTRODUCER), IntroducingBroker.objects.create(name="Made-up Securities")
    broker.staff.add(client.user)
    floor.holder(1, introducer=broker), floor.holder(3)

    def shown(reader=desk):
        page = reader.get("/admin/risk/")
        return page.context["losses"].total, re.findall(r"\(as of ([\d:]+)\)", page.text)

    floor.price(21500, "09:30")
    assert shown() == (68_000, [])
    note_likely_loss(floor.time())
    floor.wait("09:35")
    note_likely_loss(floor.time())
    read = desk.get("/admin/risk/").context["losses"]
    assert replace(read, as_of=None) == likely_losses(None, floor.time())
    floor.price(21400, "09:36")
    assert (shown(), shown(client)) == ((68_000, ["09:35:00"] * 3), (37_000, []))
    floor.wait("09:38")
    assert shown() == (148_000, [])


def test_notices_are_counted_as_each_would_be_read(floor):
    for _each in range(9):
        floor.holder(agreement={"channels": ["phone"]})
    floor.price(21650, "09:30")
    histories = [
        [("unanswered", "")],
        [("deemed", ""), ("sent", SIMULATED)],
        [("sent", SIMULATED)],
        [("failed", ""), ("sent", "7"), ("reached", "")],
        [("sent", "7"), ("undelivered", "7 no")],
        [("sent", "7"), ("undelivered", "7 no"), ("sent", "8")],
        [("sent", "7"), ("on_handset", "7 yes")],
        [("deemed", ""), ("reached", "")],
        [],
    ]
    notices = Notice.objects.filter(kind="high_risk")
    for notice, history in zip(notices, histories, strict=True):
        for step, (result, detail) in enumerate(history):
            at = floor.time() + timedelta(seconds=step)
            Attempt.objects.create(notice=notice, channel="sms", at=at, result=result, detail=detail)
    each = Counter(notices.values_list(telling_of(pk=OuterRef("pk")), told_at_of(pk=OuterRef("pk"))))
    assert count_tellings(notices) == each
    assert {how for how, _when in each} == {None, "told", "counted", "simulated"}


def test_an_introducing_broker_sees_only_its_own_part(desk, floor, signed_in):
    client, broker = signed_in(Role.INTRODUCER), IntroducingBroker.objects.create(name="Made-up Securities")
    broker.staff.add(client.user)
    floor.holder(1, introducer=broker)
    other = floor.holder(3)
    floor.price(21500, "09:30")
    note_likely_loss(floor.time())
    floor.wait("09:31")
    page = client.get("/admin/risk/")
    assert (tiles(client)["held"], page.context["losses"].total) == (1, 17_000)
    assert other.number not in page.text
    assert "68,000" not in page.text
    refused = client.post(LIQUIDATIONS, ask(client, LIQUIDATIONS, "release_many"), format="multipart")
    assert "has not delegated this" in refused.text
    assert not Liquidation.objects.exclude(dealer_released_at=None).exists()


def test_releasing_many_leaves_those_that_paid_came_later_or_were_released(desk, floor, signed_in):
    first, paid = floor.holder(), floor.holder()
    later = floor.holder()
    floor.deposit(later, 150_000)
    floor.price(21600, "09:30")
    floor.deposit(paid, 1000, "09:31")
    agreed = ask(desk, LIQUIDATIONS, "release_many")
    floor.price(21400, "09:32")
    assert later.liquidations.exists()

    signed_in(Role.AUDITOR).post(LIQUIDATIONS, agreed, format="multipart")
    assert not Liquidation.objects.exclude(dealer_released_at=None).exists()
    for client in (desk, signed_in(Role.RISK)):
        with floor.step():
            answer = client.post(LIQUIDATIONS, agreed, format="multipart", follow=True)
    assert "Nothing was done" in answer.text
    assert [each.account for each in Liquidation.objects.exclude(dealer_released_at=None)] == [first]
    assert Decision.objects.filter(user=desk.user, outcome="approved").count() == 1

    with floor.step("09:33") as by:
        pause_liquidation("A test", **by)
    for controls in (Controls.current(), Controls(automatic=True), Controls(automatic=False)):
        held = {each for each in Liquidation.objects.all() if not each.may_go(controls)}
        assert set(Liquidation.objects.filter(not_free_to_go(controls))) == held


def test_stopping_many_takes_a_reason(desk, floor):
    floor.holder(), floor.holder()
    floor.price(21600, "09:30")
    agreed, before = (
        ask(desk, LIQUIDATIONS, "stop_many"),
        list(Liquidation.objects.values_list("pk", flat=True)),
    )
    assert "This field is required" in desk.post(LIQUIDATIONS, agreed, format="multipart").text
    with floor.step("09:31"):
        desk.post(LIQUIDATIONS, {**agreed, "reason": "A bad feed"}, format="multipart")
    assert [each.status for each in Liquidation.objects.filter(pk__in=before)] == ["withdrawn"] * 2


def test_alerts_group_by_cause_and_are_acknowledged_together(desk, floor):
    accounts = [floor.holder() for _each in range(3)]
    Alert.objects.update(cleared_at=floor.time())
    for account, contract in zip(accounts, ("TE 202503", "TE 202503", "TF 202503"), strict=True):
        cause = {"template": N_("There is no last price for %(contract)s."), "params": {"contract": contract}}
        for job in ("monitor", "close"):
            about = {"at": floor.time(), "account_id": account.pk, "cause": cause}
            raise_alert(f"{job}:{account.pk}", f"{job}: %(cause)s", **about)
    widest, other = new_causes(desk.user)
    assert (str(widest), widest.count, widest.accounts) == ("There is no last price for TE 202503.", 4, 2)
    assert desk.get("/admin/").text.count("no last price for TE 202503") == 1
    assert widest.url in unescape(desk.get(ALERTS).text)

    desk.post(widest.url, {**ask(desk, widest.url, "acknowledge_many"), "note": "Asked"}, format="multipart")
    assert new_causes(desk.user) == [other]
    assert Alert.objects.filter(note="Asked", acknowledged_by=desk.user).count() == 4


def test_silent_orders_are_one_cause_whatever_their_contracts(desk, floor, monkeypatch):
    monkeypatch.setattr(causes, "FLOOD", 0)
    monkeypatch.setattr(causes, "_floods", {})
    first, second = floor.holder(), floor.holder()
    Alert.objects.update(cleared_at=floor.time())
    for account, contract in ((first, "TE 202503"), (first, "TF 202503"), (second, "TX 202503")):
        about = {"at": floor.time(), "account_id": account.pk, "contract": contract}
        raise_alert(f"silent:{contract}", "An order in %(contract)s is silent.", **about)
    (cause,) = new_causes(desk.user)
    assert (cause.count, cause.accounts, desk.get(cause.url).context["cl"].result_count) == (3, 2, 3)

    with CaptureQueriesContext(connection) as queries:
        assert new_causes(desk.user) == [cause]
    assert not any("GROUP BY" in query["sql"] for query in queries)
    clear_alerts(["silent:TX 202503"], floor.time())
    raise_alert("other", "Something else.", at=floor.time(), account_id=second.pk)
    assert [(each.count, each.accounts) for each in new_causes(desk.user)] == [(2, 1), (1, 1)]


@given(st.integers(0, 10**12), st.dictionaries(st.sampled_from("ABCD"), st.integers(-(10**9), 10**9)))
def test_a_loss_is_shared_out_whole_and_never_to_a_product_that_gained(loss, weights):
    shares = share_out(Decimal(loss), {name: Decimal(weight) for name, weight in weights.items()})
    assert sum(shares.values()) == loss
    assert min(shares.values()) >= 0
    if losers := {name for name, weight in weights.items() if weight > 0}:
        assert shares.keys() == losers
