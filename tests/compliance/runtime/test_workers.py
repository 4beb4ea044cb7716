import os
import shutil
import subprocess
import tempfile
from datetime import timedelta
from pathlib import Path

import pytest
from django.utils import timezone

from compliance.runtime.queueing import tables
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


@pytest.fixture
def redis_url():
    if not shutil.which("redis-server") and not os.environ.get("CI"):
        pytest.skip("Install redis-server.")
    with tempfile.TemporaryDirectory() as folder:
        socket = Path(folder) / "redis"
        options = ["--port", "0", "--unixsocket", socket, "--save", "", "--dir", folder]
        with subprocess.Popen(["redis-server", *options], stdout=subprocess.DEVNULL) as server:
            wait_until(socket.exists)
            yield f"redis+socket://{socket}"
            server.kill()


@pytest.mark.processes
def test_redis_serves_as_the_broker(redis_url, processes):
    leave_work()
    processes.start("worker background", "beat", CELERY_BROKER_URL=redis_url)
    wait_until(work_is_done)
    assert tables.lengths() == {"risk": 0, "notices": 0, "background": 0}
