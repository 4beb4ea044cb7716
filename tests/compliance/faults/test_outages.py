"""The database, the broker, or everything at once."""

import os
import tempfile
from decimal import Decimal
from pathlib import Path
from shutil import copyfileobj

import dj_database_url
import pytest
from django.db import connection

from accounts.book.services import deposit
from compliance.calls.models import MarginCall
from compliance.liquidation.models import LiquidationOrder
from compliance.runtime.backups import dumps
from compliance.runtime.postgres.cluster import Cluster
from compliance.runtime.queueing import tables
from compliance.runtime.scratch import _connected_to
from tests.compliance.faults.firm import AFTER_A_BREACH, AFTER_A_CALL
from tests.processes import wait_until
from tests.scripts import TUESDAY

pytestmark = pytest.mark.processes


@pytest.fixture
def own_server(firm, tmp_path):
    """A copy of the test database on a PostgreSQL server that nothing else uses."""
    with dumps.dump() as source, (tmp_path / "dump").open("wb") as copy:
        copyfileobj(source, copy)
    with tempfile.TemporaryDirectory(prefix="fengkong-test-") as home:
        os.chmod(home, 0o711)
        cluster = Cluster(Path(home))
        try:
            cluster.start()
            database = dj_database_url.parse(cluster.url("postgres"))
            with _connected_to(database):
                dumps.load(tmp_path / "dump")
                tables.install()
                firm.environment["DATABASE_URL"] = cluster.url("postgres")
                yield cluster
                firm.kill(*firm.processes.children)
        finally:
            cluster.destroy()


def crash(cluster):
    """No checkpoint and no goodbye: the next start recovers from the write-ahead log."""
    assert not cluster._control("stop", "-m", "immediate")
    connection.close()


def test_the_database_crashes_twice_in_one_liquidation(firm, own_server):
    firm.open_accounts(3)
    firm.controls(automatic=False)
    children = firm.start()
    firm.breach()
    firm.await_liquidations("awaiting_dealer", 3)

    # In the transaction that releases the orders.
    firm.orders.stall()
    with firm.holding(LiquidationOrder) as stopped:
        firm.controls(automatic=True)
        wait_until(stopped)
        crash(own_server)
    own_server.start()

    # After the gateway has taken them, so that its answer cannot be recorded.
    firm.await_orders(3)
    crash(own_server)
    firm.orders.resume()
    own_server.start()

    firm.finish(-3, 21650, AFTER_A_BREACH)
    assert [child.process.poll() for child in children] == [None, None]  # Neither needed a restart.


def test_everything_is_down_across_a_deadline(firm):
    unpaid, paid_in_time, paid_late = firm.open_accounts(3)
    children = firm.start()
    firm.settle_low()
    firm.await_calls(3)
    firm.open_on_tuesday()
    firm.kill(*children)
    for server in (firm.mail, firm.sms, firm.orders):
        server.stop()

    firm.go_to(f"{TUESDAY} 11:30")
    deposit(paid_in_time, Decimal(60000), **firm.by)
    firm.go_to(f"{TUESDAY} 12:30")
    deposit(paid_late, Decimal(60000), **firm.by)
    tables.purge()

    firm.go_to(f"{TUESDAY} 13:00")
    for server in (firm.mail, firm.sms, firm.orders):
        server.start()
    firm.start()
    firm.finish(-1, 21900, AFTER_A_CALL, [unpaid])
    # The late payment cures nothing, and yet leaves nothing to close.
    calls = MarginCall.objects.order_by("account").values_list("status", flat=True)
    assert list(calls) == ["uncured", "paid", "uncured"]
    firm.check_nothing_was_repeated()


def test_redis_loses_its_queues_in_the_middle_of_a_call(firm, redis_server):
    firm.open_accounts(2)
    firm.use_broker(redis_server.url)
    firm.start()
    firm.settle_low()
    firm.await_calls(2)
    firm.open_on_tuesday()

    redis_server.stop()
    firm.go_to(f"{TUESDAY} 12:00")
    redis_server.start()
    firm.finish(-1, 21900, AFTER_A_CALL)
    assert tables.lengths() == dict.fromkeys(tables.QUEUES, 0)
