"""What keeps the pages quick however much is stored. The benchmark has the timings."""

import pytest
from django.contrib import admin
from django.db import connection
from django.test.utils import CaptureQueriesContext

from accounts import search
from accounts.models import Account, IntroducingBroker
from compliance.desk.pages import home
from compliance.liquidation.models import LiquidationOrder
from compliance.runtime import disk
from rules.foundation.admin.base import WorkbenchAdmin
from rules.foundation.roles import Role
from tests.factories import make_account

ACCOUNT = "/admin/accounts/account/{pk}/change/"
MOST_QUERIES = {
    (Role.RISK, "/admin/"): 63,
    (Role.COMPLIANCE, "/admin/"): 64,
    (Role.OPENING, "/admin/"): 22,
    (Role.AUDITOR, "/admin/"): 67,
    (Role.INTRODUCER, "/admin/"): 30,
    (Role.ADMINISTRATOR, "/admin/"): 18,
    (Role.RISK, "/admin/find/?q=測試"): 15,
    (Role.RISK, "/admin/accounts/account/"): 15,
    (Role.INTRODUCER, "/admin/accounts/account/?q=測試"): 20,
    (Role.RISK, ACCOUNT): 32,
    (Role.RISK, f"{ACCOUNT}?tab=timeline"): 14,
    (Role.RISK, f"{ACCOUNT}?tab=positions"): 23,
    (Role.RISK, f"{ACCOUNT}?tab=ledger"): 26,
    (Role.RISK, f"{ACCOUNT}?tab=notices"): 15,
    (Role.RISK, f"{ACCOUNT}?tab=statement"): 26,
    (Role.RISK, "/admin/decisions/decision/"): 13,
    (Role.RISK, "/admin/notices/notice/"): 14,
    (Role.RISK, "/admin/book/fill/"): 13,
    (Role.RISK, "/admin/calls/margincall/"): 13,
    (Role.RISK, "/admin/monitor/riskstate/"): 13,
    (Role.RISK, "/admin/liquidation/liquidation/"): 13,
    (Role.RISK, "/admin/liquidation/liquidationorder/"): 13,
}


def queries_for(client, url):
    with CaptureQueriesContext(connection) as queries:
        assert client.get(url).status_code == 200
    return len(queries)


def test_no_page_asks_more_of_the_database_as_rows_are_added(floor, signed_in, monkeypatch):
    monkeypatch.setattr(disk, "_written_at", float("inf"))  # its probe comes by the clock, not by the page
    clients = {role: signed_in(role) for role, _url in MOST_QUERIES}
    broker = IntroducingBroker.objects.create(name="Made-up Securities")
    broker.staff.add(clients[Role.INTRODUCER].user)
    floor.controls(gateway="manual")
    first = floor.holder(introducer=broker)

    def after_a_crash(next_morning, shown):
        """Each queue and list holds more than it shows, so that it must be counted."""
        monkeypatch.setattr(home, "SHOWN", shown)
        monkeypatch.setattr(WorkbenchAdmin, "list_per_page", shown)
        floor.fill(first, 1, 22000)
        for channel in ("phone", "phone", "sms", "sms"):
            floor.holder(introducer=broker, agreement={"channels": [channel]})
        floor.settle(21880)
        floor.price(21650, next_morning)
        queues = {each["key"]: each for each in clients[Role.RISK].get("/admin/").context["queues"]}
        busy = ("notices_to_give", "manual_desk", "liquidations", "accounts_at_risk", "calls")
        assert [key for key in busy if not queues[key]["has_more"]] == []
        return {
            (role, url): queries_for(clients[role], url.format(pk=first.pk)) for role, url in MOST_QUERIES
        }

    few, more = after_a_crash("2025-03-11 09:00", shown=1), after_a_crash("2025-03-12 09:00", shown=3)
    assert {page: (few[page], count) for page, count in more.items() if count > few[page]} == {}
    assert {page: count for page, count in few.items() if count > MOST_QUERIES[page]} == {}


def test_a_list_too_long_to_count_still_reaches_every_row(db, signed_in, monkeypatch):
    numbers, client = [make_account().number for _ in range(5)], signed_in(Role.RISK)
    monkeypatch.setattr(admin.site.get_model_admin(Account), "list_per_page", 2)

    def page(number):
        return client.get("/admin/accounts/account/", {"p": number}, headers={"Accept-Language": "en"})

    monkeypatch.setattr(admin.site.get_model_admin(Account), "most_counted", 5)
    assert "5 results" in page(1).text
    assert [each.number for n in (1, 2, 3) for each in page(n).context["cl"].result_list] == numbers
    monkeypatch.setattr(admin.site.get_model_admin(Account), "most_counted", 4)
    assert "5 results" not in page(1).text
    assert "?p=2" in page(1).text
    assert [each.number for n in (1, 2, 3, 4) for each in page(n).context["cl"].result_list] == numbers


@pytest.mark.parametrize(("few", "many"), [(1, 1), (1, 1000), (1000, 1000)])
def test_a_search_leaves_out_no_account_however_many_match(floor, signed_in, monkeypatch, few, many):
    monkeypatch.setattr(search, "FEW", few)
    monkeypatch.setattr(search, "MANY", many)
    wanted = {floor.holder(trader={"name": f"虛構 Lin {n}"}).pk for n in range(3)}
    floor.holder()
    floor.price(21650)
    client = signed_in(Role.RISK)

    def found(url, text):
        return client.get(f"/admin/{url}/", {"q": text}).context["cl"].queryset

    for text in ("虛構", "lin"):
        assert {each.pk for each in found("accounts/account", text)} == wanted
        for url in ("decisions/decision", "notices/notice", "liquidation/liquidationorder"):
            assert {each.account_id for each in found(url, text)} == wanted
    order = LiquidationOrder.objects.first()
    assert list(found("liquidation/liquidationorder", order.reference.lower())) == [order]
