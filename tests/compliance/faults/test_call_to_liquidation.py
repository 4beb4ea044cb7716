from decimal import Decimal

import pytest

from accounts.book.services import deposit
from compliance.calls.models import MarginCall
from compliance.calls.tasks import judge_call_deadlines
from tests.compliance.faults.firm import AFTER_A_CALL, RESULT, WORKER
from tests.factories import taipei
from tests.processes import wait_until
from tests.scripts import TUESDAY

pytestmark = pytest.mark.processes


def test_an_unpaid_call_is_liquidated_at_its_deadline_by_a_real_worker_and_beat(firm):
    unpaid, paid = firm.open_accounts(2)
    firm.start()
    firm.settle_low()
    firm.await_calls(2)
    terms = set(MarginCall.objects.values_list("amount", "deadline"))
    assert terms == {(60000, taipei(f"{TUESDAY} 12:00"))}
    deposit(paid, Decimal(60000), **firm.by)

    firm.open_on_tuesday()
    firm.go_to(f"{TUESDAY} 11:00")
    firm.run_each_task()
    assert not firm.orders.requests

    firm.go_to(f"{TUESDAY} 12:00")  # Nothing but beat tells the worker.
    firm.finish(-1, 21900, AFTER_A_CALL, [unpaid])
    assert dict(MarginCall.objects.values_list("account", "status")) == {
        unpaid.pk: "uncured",
        paid.pk: "paid",
    }
    firm.check_nothing_was_repeated()


def test_a_call_is_liquidated_on_its_own_notices_when_the_monitor_has_not_seen_the_session(firm):
    firm.open_accounts(1)
    firm.start(WORKER)
    firm.settle_low()
    firm.run_each_task()
    firm.await_calls(1)
    firm.run_each_task()
    wait_until(firm.is_idle)

    firm.go_to(f"{TUESDAY} 12:00")
    judge_call_deadlines.kick()
    firm.finish(-1, 21900, ("margin_call", "call_letter", *RESULT))
