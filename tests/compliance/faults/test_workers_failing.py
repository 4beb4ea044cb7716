"""Workers that die, repeat themselves or race."""

import pytest
from django.db import connection

from accounts.models import Account
from compliance.calls.tasks import judge_call_deadlines
from compliance.closing.tasks import close_days
from compliance.liquidation.models import LiquidationOrder
from compliance.liquidation.services import end_order
from compliance.liquidation.tasks import advance_liquidations
from compliance.monitor.tasks import watch_margins
from compliance.notices.models import Notice
from compliance.outbox.models import Message
from compliance.runtime.queueing import QUEUES
from tests.compliance.faults.firm import AFTER_A_BREACH, AFTER_A_CALL, WORKER
from tests.processes import wait_until
from tests.scripts import TUESDAY

pytestmark = pytest.mark.processes


def test_a_worker_is_killed_three_times_in_one_liquidation(firm):
    firm.open_accounts(3)
    firm.controls(automatic=False)
    worker, _beat = firm.start()
    firm.breach()
    firm.await_liquidations("awaiting_dealer", 3)

    # In the transaction that releases the orders.
    with firm.holding(LiquidationOrder) as stopped:
        firm.controls(automatic=True)
        wait_until(stopped)
        firm.kill(worker)
    assert not Message.objects.filter(topic="order_system").exists()

    # After the gateway has taken them, and before it has said so.
    firm.orders.stall()
    (worker,) = firm.start(WORKER)
    first = firm.await_orders(3)
    firm.kill(worker)
    assert not LiquidationOrder.objects.filter(accepted_at__isnull=False).exists()
    firm.orders.resume()

    # While it ends the liquidations, after part fills and orders for the rest.
    (worker,) = firm.start(WORKER)
    wait_until(lambda: not LiquidationOrder.objects.filter(accepted_at=None).exists())
    for order in first:
        firm.fill(order, 21650, lots=-1)
        end_order(LiquidationOrder.objects.get(reference=order["reference"]), 1, **firm.by)
    firm.clock.skip(10)
    rest = firm.await_orders(6)[3:]
    wait_until(lambda: not LiquidationOrder.objects.filter(accepted_at=None).exists())
    with firm.holding(Notice) as stopped:
        firm.fill(rest[0], 21650)
        wait_until(stopped)
        firm.kill(worker)
    for order in rest[1:]:
        firm.fill(order, 21650)

    firm.start(WORKER)
    firm.check([-3, -2], AFTER_A_BREACH)


@pytest.fixture
def queues_that_repeat(firm):
    with connection.cursor() as cursor:
        cursor.execute(
            """CREATE FUNCTION pgmq.repeat() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
               PERFORM pgmq.send(TG_ARGV[0], NEW.message); RETURN NULL; END $$"""
        )
        for queue in QUEUES:
            cursor.execute(
                f"""CREATE TRIGGER repeat AFTER INSERT ON pgmq.q_{queue} FOR EACH ROW
                    WHEN (pg_trigger_depth() = 0) EXECUTE FUNCTION pgmq.repeat('{queue}')"""
            )
    yield
    firm.kill(*firm.processes.children)
    with connection.cursor() as cursor:
        cursor.execute("DROP FUNCTION pgmq.repeat CASCADE")


def test_every_task_is_delivered_twice(firm, queues_that_repeat):
    firm.open_accounts(3, ["sms", "email"])
    firm.start()
    firm.settle_low()
    firm.await_calls(3)
    firm.open_on_tuesday()
    firm.go_to(f"{TUESDAY} 12:00")
    firm.finish(-1, 21900, AFTER_A_CALL)

    once = [run.id for run in firm.runs()]
    wait_until(lambda: all([run.id for run in firm.runs()].count(each) == 2 for each in once))
    firm.check_nothing_was_repeated()


def race(firm, task, cause):
    """Both workers are in the task, with the same work in hand, before either may lock an account."""
    firm.run_each_task()
    wait_until(firm.is_idle)
    with firm.without_waking():
        cause()
    with firm.holding(Account) as stopped:
        for count in (1, 2):
            task.kick()
            wait_until(lambda: stopped() == count)  # noqa: B023


def test_two_workers_race_through_each_step_of_a_call(firm):
    firm.open_accounts(5, ["sms", "email"])
    firm.controls(automatic=False)
    firm.start(WORKER, WORKER)

    race(firm, close_days, firm.settle_low)
    firm.await_calls(5)
    race(firm, watch_margins, lambda: firm.go_to(f"{TUESDAY} 09:00"))
    firm.await_notices("high_risk", 5)
    race(firm, judge_call_deadlines, lambda: firm.go_to(f"{TUESDAY} 12:00"))
    firm.await_liquidations("awaiting_dealer", 5)
    race(firm, advance_liquidations, lambda: firm.controls(automatic=True))

    firm.start("beat", "beat")
    firm.finish(-1, 21900, AFTER_A_CALL)
    firm.check_nothing_was_repeated()
