"""One account, or one lock, delays only itself."""

from contextlib import contextmanager
from decimal import Decimal

import psutil
import pytest
from django.db import connection

from accounts.book.services import FillEntry, deposit, record_fills
from compliance.liquidation.models import Liquidation
from compliance.liquidation.planners import MOST_POSITIONS
from compliance.oversight.integrity.services import verify_history
from compliance.runtime import health
from compliance.runtime.queueing import QUEUES
from tests.compliance.faults.firm import AFTER_A_BREACH, WORKER
from tests.compliance.runtime.installation import have_ended
from tests.factories import make_account
from tests.processes import wait_until
from tests.scripts import TUESDAY, TX


@pytest.mark.processes
def test_a_plan_that_takes_for_ever_holds_up_no_other_account(firm):
    (ordinary,) = firm.open_accounts(1)
    large, lots = (
        make_account(agreement={"channels": ["sms"], "email_replaces_letter": True}),
        MOST_POSITIONS + 1,
    )
    deposit(large, Decimal(83000 * lots), **firm.by)
    free = {"fee": Decimal(0), "tax": Decimal(0)}
    record_fills(
        [FillEntry(large.pk, str(n), TX, 1, Decimal(22000), firm.clock.now(), **free) for n in range(lots)],
        **firm.by,
    )
    worker, _beat = firm.start()
    firm.settle_low()
    firm.await_calls(2)
    firm.open_on_tuesday()

    with firm.holding_plans():
        firm.go_to(f"{TUESDAY} 12:00")
        (order,) = firm.await_orders(1)
        firm.fill(order, 21900)
        firm.await_liquidations("done", 1)
        assert order["account"] == ordinary.number
        assert Liquidation.objects.get(account=large).status == "planning"
    # Equity is 63,000 a lot, which covers 76 lots of the 101.
    wait_until(lambda: sum(int(each["lots"]) for each in firm.await_orders(2)[1:]) == -25)
    assert verify_history(**firm.by).faults == []
    family = psutil.Process(worker.process.pid).children(recursive=True)
    firm.kill(worker)
    wait_until(lambda: have_ended(family))


@contextmanager
def queues_doing(body, operation):
    with connection.cursor() as cursor:
        cursor.execute(f"CREATE FUNCTION fault() RETURNS trigger AS 'BEGIN {body}; END' LANGUAGE plpgsql")
        for queue in QUEUES:
            cursor.execute(
                f"""CREATE TRIGGER fault BEFORE {operation} ON pgmq.q_{queue}
                    FOR EACH ROW EXECUTE FUNCTION fault()"""
            )
        try:
            yield
        finally:
            cursor.execute("DROP FUNCTION fault CASCADE")


@pytest.mark.processes
def test_a_worker_outlives_failed_acknowledgements_and_ends_when_it_gets_no_work(firm):
    def orders_worker():
        return next(each for each in health.components(firm.clock.now()) if each.name == "worker:orders")

    firm.open_accounts(1)
    with queues_doing("RAISE connection_failure", "DELETE"):
        worker, _beat = firm.start()
        firm.breach()
        firm.await_orders(1)
        firm.await_deliveries()
    with queues_doing("RETURN NULL", "UPDATE"):  # No message can be taken.
        wait_until(lambda: orders_worker().problem == "stalled")
        wait_until(lambda: worker.process.poll() == 1)
    firm.start(WORKER)
    firm.finish(-3, 21650, AFTER_A_BREACH)
