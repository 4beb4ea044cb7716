from datetime import timedelta

import pytest
from django.utils import timezone

from rules.foundation.models import IdempotentRequest
from rules.foundation.tasks import forget_idempotency_keys
from tests.factories import make_user
from tests.processes import wait_until


def leave_work():
    long_ago = timezone.now() - timedelta(days=400)
    IdempotentRequest.objects.create(user=make_user(), key="old", status=200, at=long_ago)


def work_is_done():
    return not IdempotentRequest.objects.exists()


@pytest.mark.processes
def test_a_real_worker_runs_what_beat_sends_and_what_a_service_asks_for(processes):
    leave_work()
    processes.start("worker background", "beat")
    wait_until(work_is_done)
    leave_work()
    forget_idempotency_keys.kick()
    wait_until(work_is_done)
