from datetime import timedelta

import pytest
from django.urls import reverse
from django.utils import timezone

from compliance.calls.models import MarginCall
from compliance.monitor.watching import monitor
from compliance.oversight.watchdog import patrol as rounds
from compliance.oversight.watchdog.findings import counts
from compliance.oversight.watchdog.models import Lapse
from compliance.oversight.watchdog.patrol import patrol
from compliance.runtime import health
from compliance.runtime.models import Heartbeat
from rules.foundation.roles import Role
from tests import scripts
from tests.accounts.book.trading import TX, TX_MAY, at, fill, open_market, pay, push
from tests.factories import make_account, taipei
from tests.scripts import MONDAY, TUESDAY, told

pytestmark = pytest.mark.django_db
BOUGHT = [scripts.deposit(MONDAY, "08:50", 83000), scripts.fill(MONDAY, "09:00", scripts.TX, 1, 22000)]


def holder(cash=200000, contract=TX, **fields):
    account = make_account(**fields)
    pay(account, cash)
    fill(account, contract, 1, 20000)
    return account


def watched(moment, *ignored):
    """What is reported after two patrols a minute apart. No process runs in these tests."""
    patrol(moment - timedelta(minutes=1))
    patrol(moment)
    return {key: count for key, count in counts(moment).items() if key not in ("silent_process", *ignored)}


def test_a_fresh_or_idle_installation_is_healthy():
    patrol(timezone.now())
    assert counts(timezone.now()) == {}
    open_market()
    pay(make_account(), 100)
    patrol(timezone.now())
    assert counts(timezone.now()) == {}


def test_a_breach_that_the_monitor_missed_is_reported_until_it_acts(monkeypatch):
    monkeypatch.setattr(rounds, "BATCH", 2)
    open_market()
    _rich, _high_risk, breached = holder(10**6), holder(300000), holder()
    push({TX: 19200})
    patrol(at("10:00"))
    assert "no_liquidation" not in counts(at("10:00"))
    assert watched(at("10:01")) == {"no_notice": 2, "no_liquidation": 1}
    assert Lapse.objects.get(kind="no_liquidation").account == breached
    monitor(at("10:01"))
    assert watched(at("10:02")) == {}


def test_a_liquidation_behind_a_stuck_notice_is_reported():
    open_market()
    holder(agreement={"channels": ["phone"]})
    push({TX: 19200})
    monitor(at("10:00"))
    assert {"liquidation_held", "notice_overdue"} <= watched(at("10:06")).keys()


def test_an_account_that_cannot_be_valued_needs_an_alert():
    open_market()
    holder(contract="TE 202504")
    push({TX: 20000})
    assert watched(at("10:01")) == {"no_alert": 1}
    monitor(at("10:01"))
    assert watched(at("10:02")) == {}


def test_a_silent_feed_matters_only_while_something_held_is_trading():
    open_market()
    holder()
    push({TX: 20000})
    assert watched(at("10:04")) == {}
    assert watched(at("10:06")) == {"silent_feed": 1}
    push({TX_MAY: 20000}, "10:07")
    assert watched(at("10:08")) == {}
    assert watched(at("14:30")) == {}


def test_a_business_day_needs_its_close():
    told(BOUGHT, (MONDAY, "14:00"))
    assert watched(taipei(f"{MONDAY} 19:59"), "silent_feed") == {}
    assert watched(taipei("2025-03-16 12:00")) == {"no_close": 5}


def test_a_call_that_is_missing_or_past_its_deadline():
    told([*BOUGHT, scripts.settle(MONDAY, scripts.TX, 21900)], (MONDAY, "15:00"))
    assert watched(taipei(f"{TUESDAY} 08:00")) == {"notice_overdue": 1}  # nobody has posted the letter
    assert watched(taipei(f"{TUESDAY} 12:05"))["call_deadline"] == 1
    MarginCall.objects.update(status="withdrawn")
    assert watched(taipei(f"{TUESDAY} 12:10"))["no_call"] == 1


def test_a_day_trade_left_past_its_time():
    told([BOUGHT[0], scripts.fill(MONDAY, "09:00", scripts.TX, 1, 22000, day_trade=True)], (MONDAY, "13:10"))
    assert watched(taipei(f"{MONDAY} 13:40"), "silent_feed") == {"day_trade_deadline": 1}


def test_a_deficit_past_its_last_day(wiped_out):
    assert watched(taipei("2025-03-13 23:00"), "notice_overdue") == {}
    assert watched(taipei("2025-03-14 00:05"), "notice_overdue") == {"deficit_deadline": 1}


def test_silent_processes_show_at_home_and_at_healthz_without_any_worker(signed_in):
    open_market()
    account, client = holder(), signed_in(Role.RISK)
    push({TX: 19200})
    watched(at("10:01"))
    for name in health.PROCESSES[1:]:
        Heartbeat.objects.create(component=name, process=name, at=timezone.now())
    answer = client.get("/healthz")
    assert {"silent_process": 1, "no_liquidation": 1, "patrol_behind": 1}.items() <= answer.json()[
        "findings"
    ].items()
    assert account.number not in answer.text
    assert "A worker or the scheduler is silent" in client.get("/admin/").text
    assert account.number in client.get(reverse("watchdog")).text
