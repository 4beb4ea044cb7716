"""A worker's crash and close, in many batches and with packed rows, as on a large book."""

from decimal import Decimal

import pytest

from accounts.book.services import deposit
from compliance.calls.models import MarginCall
from compliance.closing.models import AccountClose
from compliance.closing.services import days
from compliance.liquidation.models import Liquidation
from compliance.monitor import watching
from compliance.monitor.shards import every_shard
from compliance.notices.models import Notice
from compliance.oversight.integrity.chains import Walk
from rules.engine.calendar import local_date
from rules.foundation import packing
from rules.foundation.clockwork import on_the_real_clock

pytestmark = pytest.mark.processes


@pytest.fixture
def accounts(firm, monkeypatch):
    """Each is a little better funded than the one before. Their rows are packed, as in a large book."""
    monkeypatch.setattr(packing, "SAMPLES", 3)
    opened = firm.open_accounts(9)
    for place, account in enumerate(opened):
        deposit(account, Decimal(1 + 100 * place), **firm.by)
    return [account.pk for account in opened]


def test_a_crash_liquidates_each_account_once_and_the_worst_first(firm, accounts, monkeypatch):
    monkeypatch.setattr(watching, "_FIRST_BATCH", 1)
    monkeypatch.setattr(watching, "BATCH", 2)
    firm.breach()
    with on_the_real_clock():
        while watching.take_turn("test", every_shard(), firm.clock.now()):
            pass
    opened = list(Liquidation.objects.order_by("pk").values_list("account_id", flat=True))
    assert (opened[0], sorted(opened)) == (accounts[0], accounts)
    told = Notice.objects.order_by("account_id").select_related("account")
    assert [(each.account_id, each.account.number in each.body) for each in told] == [
        (pk, True) for pk in accounts
    ]
    assert told.filter(packed__isnull=False).exists() and not list(Walk().faults())


def test_a_close_in_two_processes_closes_and_calls_each_account_once(firm, accounts, monkeypatch):
    monkeypatch.setattr(days, "BATCH", 2)
    monkeypatch.setattr(days, "_BATCHES_WORTH_A_PROCESS", 2)
    for name, value in firm.environment.items():
        monkeypatch.setenv(name, value)
    firm.settle_low()
    with on_the_real_clock():
        close = days.run_close(local_date(firm.clock.now()), **firm.by)
    assert (close.status, close.accounts, close.calls) == ("complete", 9, 9)
    equities = AccountClose.objects.order_by("account_id").values_list("equity", flat=True)
    assert list(equities) == [189_001 + 100 * place for place in range(9)]
    assert sorted(MarginCall.objects.values_list("account_id", flat=True)) == accounts
    assert not list(Walk().faults())
