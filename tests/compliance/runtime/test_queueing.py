from datetime import timedelta

import pytest
from django.db import connection
from django.utils import timezone

from compliance.monitor.tasks import watch_prices
from compliance.runtime import heartbeats
from compliance.runtime.queueing import tables
from compliance.runtime.queueing.scheduler import claim_run, release_run
from rules.foundation.tasks import forget_idempotency_keys

pytestmark = pytest.mark.django_db


def test_beat_keeps_one_run_waiting_until_it_begins_or_is_plainly_lost():
    now = timezone.now()
    later = now + timedelta(minutes=5)
    assert claim_run("task", "risk", now)
    heartbeats.record("worker:risk", later, busy_since=now)
    assert not claim_run("task", "risk", later)
    heartbeats.record("worker:risk", later)
    assert claim_run("task", "risk", later)
    assert not claim_run("task", "risk", later)
    release_run("task")
    assert claim_run("task", "risk", later)


def test_requests_for_a_run_that_has_not_begun_make_one_message():
    tables.purge()
    for _ in range(3):
        forget_idempotency_keys.task.apply_async(queue="background")
    assert tables.lengths()["background"] == 1
    with connection.cursor() as cursor:
        cursor.execute("SELECT pgmq.read('background', 60, 1)")
    forget_idempotency_keys.task.apply_async(queue="background")
    assert tables.lengths()["background"] == 2


def test_a_kick_is_spared_only_while_a_run_of_that_task_has_yet_to_begin(
    settings, django_capture_on_commit_callbacks
):
    def kick(task):
        with django_capture_on_commit_callbacks(execute=True):
            task.kick()
        connection.run_on_commit.clear()
        return tables.lengths()["background"]

    settings.KICK_TASKS = True
    tables.purge()
    assert [kick(each) for each in (forget_idempotency_keys, forget_idempotency_keys, watch_prices)] == [
        1,
        1,
        2,
    ]
    with connection.cursor() as cursor:
        cursor.execute("SELECT pgmq.read('background', 60, 2)")
    assert kick(forget_idempotency_keys) == 3
