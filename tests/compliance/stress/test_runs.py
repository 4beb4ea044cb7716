from datetime import date
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone

from compliance.notices.models import Notice
from compliance.stress import services
from compliance.stress.models import RANKED, StressResult, StressRun, StressShock
from compliance.stress.tasks import run_stress_tests
from rules.alerts.models import Alert
from rules.decisions.replay import replay
from rules.engine.errors import NotPermitted
from rules.foundation.display import url_of
from rules.foundation.roles import Role
from tests.accounts.book.trading import (
    MONDAY,
    PUT,
    TX,
    WEDNESDAY,
    at,
    by_system,
    fill,
    open_market,
    pay,
    push,
)
from tests.browser import screenshot
from tests.factories import make_account, make_actor, make_user


def holder(balance, contract=TX, lots=1, price=20000):
    account = make_account()
    pay(account, balance, day=MONDAY)
    fill(account, contract, lots, price, day=MONDAY)
    return account


@pytest.fixture
def accounts(db):
    """A fall of 3% costs a TX lot 120,000 and one of 10% 400,000; maintenance margin is 150,000."""
    open_market()
    return {
        "thin": holder(269999),
        "middling": holder(270000),
        "safe": holder(550000),
        "seller": holder(80000, PUT, -1, 50),
    }


def test_it_runs_once_before_each_open_ranks_the_accounts_and_warns_those_whom_a_mild_shock_reaches(accounts):
    for clock in ("06:59", "07:00", "07:01"):
        run_stress_tests(at(clock))
    run = StressRun.objects.get()
    assert (run.started_at, run.tested, run.at_risk, run.warned) == (at("07:00"), 4, 3, 1)
    ranked = list(run.results.order_by(*RANKED))
    assert [each.account for each in ranked] == [accounts[name] for name in ("thin", "middling", "seller")]
    assert (ranked[0].shock, ranked[0].deficit, ranked[0].shortfall) == ("股市跌停", 130001, 280001)
    assert services.totals_of(run)[2].deficit == 130001 + 130000
    notice = Notice.objects.get(kind="early_warning")
    assert notice.account == accounts["thin"]
    assert "股市下跌3%" in notice.body


def test_a_warning_is_a_decision_that_replays_with_its_options_repriced(db):
    open_market()
    holder(45000, PUT, -2, 50)
    run_stress_tests(at("07:00"))
    assert replay(Notice.objects.get(kind="early_warning").decision).differences == ()


def test_the_nights_fall_comes_on_top_of_the_shock(accounts):
    push({TX: 18500}, "04:00")
    run_stress_tests(at("07:00"))
    assert StressResult.objects.get(account=accounts["safe"]).warned


def test_it_does_not_run_on_a_holiday_and_a_late_run_warns_nobody(accounts):
    run_stress_tests(at("07:00", date(2025, 4, 12)))
    assert not StressRun.objects.exists()
    run_stress_tests(at("08:45"))
    assert (StressRun.objects.get().at_risk, Notice.objects.filter(kind="early_warning").count()) == (3, 0)


def test_a_trader_is_warned_once_for_an_open(accounts):
    for day in (MONDAY, None, WEDNESDAY):
        when = by_system("20:00", day) if day else by_system("07:30")
        services.advance_run(services.start_run(warns=True, **when).pk, when["at"])
    keys = Notice.objects.filter(kind="early_warning").order_by("pk").values_list("key", flat=True)
    assert list(keys) == ["2025-04-08", "2025-04-10"]


def test_a_run_that_dies_half_way_resumes_with_nothing_lost_or_done_twice(accounts, monkeypatch):
    monkeypatch.setattr(services, "BATCH", 1)
    run = services.advance_run(
        services.start_run(warns=True, **by_system("06:00")).pk, at("06:00"), most_batches=1
    )
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(services, "_finish", lambda run, at: 1 / 0)
        run_stress_tests(at("06:01"))
    run_stress_tests(at("06:02"))
    run.refresh_from_db()
    assert (run.finished_at, run.tested, run.results.count(), run.warned) == (at("06:02"), 4, 3, 1)


def test_an_account_that_cannot_be_valued_is_listed_and_alerted_and_stops_no_other(accounts):
    unpriced = holder(100000, "TF 202504", 1, 2000)
    run_stress_tests(at("07:00"))
    assert "TF" in StressResult.objects.get(account=unpriced, outcome="unvalued").cause
    assert StressRun.objects.get().at_risk == 3
    fill(unpriced, "TF 202504", -1, 2000)
    assert Alert.objects.filter(key__startswith="stress_test", cleared_at=None).count() == 1
    run_stress_tests(at("07:00", WEDNESDAY))
    assert not Alert.objects.filter(key__startswith="stress_test", cleared_at=None).exists()


def test_with_no_shock_in_use_an_officer_is_told(db):
    StressShock.objects.update(in_use=False)
    run_stress_tests(at("07:00"))
    assert "No shock is in use" in str(Alert.objects.get(key__startswith="stress_test"))


def test_more_accounts_take_no_more_queries(accounts):
    def queries():
        run = services.start_run(warns=True, **by_system("07:00"))
        with CaptureQueriesContext(connection) as captured:
            services.advance_run(run.pk, at("07:00"))
        return len(captured)

    few = queries()
    for _ in range(5):
        holder(200000)
    assert queries() <= few


def test_only_the_risk_desk_and_compliance_run_one(db):
    with pytest.raises(NotPermitted):
        services.start_run(warns=False, actor=make_actor(Role.AUDITOR), at=at("07:00"))


def test_the_firm_sets_its_own_shocks(signed_in):
    client, url = signed_in(Role.RISK), reverse("admin:stress_stressshock_add")
    fields = {"name": "急跌", "volatility_move": "10", "families": ["stock"], "in_use": "on"}
    assert "between −100 and 100" in client.post(url, fields | {"price_move": "-700"}, "multipart").text
    client.post(url, fields | {"price_move": "-7%"}, "multipart")
    shock = StressShock.objects.get(name="急跌")
    assert (shock.price_move, shock.volatility_move, shock.families) == (
        Decimal("-0.07"),
        Decimal("0.1"),
        ["stock"],
    )
    assert shock.history.get().history_user == client.user


def test_results_are_listed_and_in_the_api_but_not_for_another_brokers_staff(accounts, signed_in):
    run_stress_tests(at("07:00"))
    run, client = StressRun.objects.get(), signed_in(Role.AUDITOR)
    listed = client.get(reverse("admin:stress_stressresult_changelist"), {"run__id__exact": run.pk})
    assert "280,001" in listed.text
    assert client.get("/api/v1/stress-tests/").json()["results"][0]["at_risk"] == 3
    (result,) = client.get("/api/v1/stress-results/", {"warned": True}).json()["results"]
    assert (result["account"], result["deficit"]) == (accounts["thin"].number, "130001")
    assert signed_in(Role.INTRODUCER).get("/api/v1/stress-results/").json()["results"] == []


@pytest.mark.browser
def test_the_risk_desk_runs_one_and_reads_the_report(visit, accounts, monkeypatch):
    monkeypatch.setattr(timezone, "now", lambda: at("07:30"))
    page = visit(make_user(Role.RISK), "zh-hant")
    page.goto(reverse("admin:stress_stressrun_run_now"))
    page.check("[name=warns]")
    page.click(".fk-form button[type=submit]")
    assert page.locator(".fk-bars rect").count() == 3
    screenshot(page, "stress-report")
    page.goto(url_of(Notice.objects.get(kind="early_warning").decision))
    assert page.get_by_text("股市下跌3%").first.is_visible()
    screenshot(page, "early-warning")
    page.goto(url_of(StressShock.objects.first()))
    screenshot(page, "stress-shock")
