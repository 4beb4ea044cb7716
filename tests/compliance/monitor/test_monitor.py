from decimal import Decimal

from django.db import connection
from django.test.utils import CaptureQueriesContext

from compliance.liquidation.models import Liquidation
from compliance.monitor import services
from compliance.monitor.models import RiskState
from compliance.monitor.staleness import alert_on_stale_prices
from compliance.monitor.watching import monitor
from rules.decisions.models import Decision
from rules.foundation.actors import SYSTEM
from rules.market.services import push_prices
from rules.policy.services import install_thresholds
from tests.floor import alerts, held
from tests.scripts import TX


def test_only_changes_and_actions_are_recorded(floor):
    floor.holder()
    for time, last in [("10:00", 21990), ("10:01", 21900), ("10:02", 21890), ("10:03", 21990)]:
        floor.price(last, time)
    recorded = Decision.objects.filter(kind="risk").order_by("pk")
    assert [(each.at, each.outcome) for each in recorded] == [
        (floor.time("10:01"), "high_risk"),
        (floor.time("10:03"), "normal"),
    ]


def test_a_batch_is_acted_on_worst_first_whatever_order_it_came_in(floor):
    better, worse = floor.holder(), floor.holder()
    floor.deposit(better, 1000)
    push_prices({TX: Decimal(21650)}, actor=SYSTEM, at=floor.time("10:00"))
    services.judge([better.pk, worse.pk], floor.time("10:00"))
    assert [each.account for each in Liquidation.objects.order_by("pk")] == [worse, better]


def test_a_missing_price_is_an_alert_until_it_comes(floor):
    account = floor.holder()
    floor.fill(account, 1, 22000, contract="TX 202506")
    assert "TX 202506" in alerts("monitor")[0]
    assert RiskState.objects.get().outcome == "unknown"
    floor.price(22000, contract="TX 202506")
    assert alerts("monitor") == []


def test_a_failure_in_one_account_stops_no_other(floor, monkeypatch):
    broken, sound = floor.holder(2), floor.holder(3)
    assess = services.compute_statement
    monkeypatch.setattr(
        services,
        "compute_statement",
        lambda q: 1 / 0 if q.account.positions[:1] and q.account.positions[0].lots == 2 else assess(q),
    )
    floor.price(21650, "10:00")
    assert (held(broken), held(sound)) == (2, 0)
    assert "ZeroDivisionError" in alerts(f"monitor:{broken.pk}:")[0]


def test_a_tighter_threshold_applies_without_waiting_for_a_price(floor):
    account = floor.holder()
    floor.price(21720, "10:00")
    with floor.step("10:01") as by:
        install_thresholds({"liquidation_ratio": "0.35"}, **by)
    assert held(account) == 0


def test_a_price_is_stale_only_while_its_market_is_open(floor):
    floor.holder()
    for time, expected in [("09:04:59", 0), ("09:05", 1), ("14:00", 0), ("15:04", 0), ("15:05", 1)]:
        alert_on_stale_prices(floor.time(time))
        assert len(alerts("stale_price")) == expected


def test_a_crash_takes_the_same_number_of_queries_for_any_number_of_accounts(floor):
    def queries_for(count, time):
        floor.price(22000)
        for _account in range(count):
            floor.holder()
        push_prices({TX: Decimal(21650)}, actor=SYSTEM, at=floor.time(time))
        before = Liquidation.objects.count()
        with CaptureQueriesContext(connection) as captured:
            monitor(floor.time(time))
        assert Liquidation.objects.count() == before + count
        floor.wait(time)
        return len(captured)

    assert queries_for(2, "10:00") >= queries_for(5, "11:00")
