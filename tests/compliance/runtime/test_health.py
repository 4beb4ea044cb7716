from datetime import timedelta

import pytest
from django.utils import timezone
from prometheus_client.parser import text_string_to_metric_families

from compliance.runtime import health, heartbeats
from compliance.runtime.models import TaskRecord
from rules.foundation.roles import Role

pytestmark = pytest.mark.django_db


@pytest.fixture
def all_alive():
    for name in health.PROCESSES:
        heartbeats.record(name, timezone.now())


def test_healthz_answers_200_only_while_every_process_is_heard_from(client, all_alive):
    assert client.get("/healthz").status_code == 200
    heartbeats.record("beat", timezone.now() - timedelta(minutes=1))
    answer = client.get("/healthz")
    assert answer.status_code == 503
    assert [name for name, state in answer.json()["components"].items() if not state["alive"]] == ["beat"]


def test_a_risk_worker_stuck_in_a_task_is_down_but_a_long_import_is_not():
    now = timezone.now()
    for name in ("worker:risk", "worker:background"):
        heartbeats.record(name, now, busy_since=now - timedelta(hours=1))
    assert {state.name for state in health.components(now) if state.alive} == {
        "database",
        "worker:background",
    }


def test_findings_are_reported_and_a_failing_source_is_one(client, all_alive, monkeypatch):
    monkeypatch.setattr(health, "_sources", [lambda at: {"stale_prices": 2}, lambda at: 1 / 0])
    assert client.get("/healthz").json()["findings"] == {"stale_prices": 2, "watchdog_failed": 1}


def test_metrics_need_a_permission_and_parse(client, signed_in):
    TaskRecord.objects.create(name="monitor", runs=3, failures=1, microseconds=1_500_000)
    assert client.get("/metrics").status_code == 401
    text = signed_in(Role.ADMINISTRATOR).get("/metrics", headers={"Accept": "text/plain"}).text
    samples = {
        (sample.name, *sample.labels.values()): sample.value
        for family in text_string_to_metric_families(text)
        for sample in family.samples
    }
    assert samples["fengkong_up", "worker:risk"] == 0
    assert samples["fengkong_task_seconds_total", "monitor"] == 1.5
    assert samples["fengkong_request_seconds_count", "GET", "4xx", "metrics"] >= 1
