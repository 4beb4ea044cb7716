"""Real workers and beat on the test database. Their output is shown when a test fails."""

import signal
import time
from urllib.parse import urlsplit

import pytest
from django.conf import settings as django_settings
from django.db import connection

from compliance.runtime import supervisor
from compliance.runtime.queueing import QUEUES, tables
from compliance.runtime.scratch import Scratch


def wait_until(condition, timeout=90):
    """Returns the condition's first true value."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, "It did not happen in time."
        time.sleep(0.1)
    return value


def database_url():
    return (
        urlsplit(django_settings.DATABASE_URL)._replace(path=f"/{connection.settings_dict['NAME']}").geturl()
    )


class Processes:
    def __init__(self, data_dir):
        self.environment = Scratch(database_url(), data_dir).environment
        self.children = []

    def start(self, *commands, **environment):
        """`start("worker risk", "beat")` returns them once they are alive. Keywords are variables."""
        children = [supervisor.Child(command.split(), self.environment | environment) for command in commands]
        self.children += children
        for child in children:
            child.start()
        supervisor.await_heartbeats(children)
        return children

    def start_all(self, **environment):
        """One worker for all the queues, which starts sooner than one for each, and beat."""
        return self.start(f"worker {' '.join(QUEUES)}", "beat", **environment)

    def kill(self, child):
        child.send(signal.SIGKILL)
        child.reap()


@pytest.fixture
def processes(transactional_db, settings, tmp_path_factory):
    """They run in the sandbox unless started with FENGKONG_SANDBOX="0"."""
    tables.install()
    tables.purge()
    settings.KICK_TASKS = True
    running = Processes(tmp_path_factory.getbasetemp())
    yield running
    for child in running.children:
        running.kill(child)
