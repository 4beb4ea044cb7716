"""Two workers, each with half of the accounts."""

from contextlib import closing
from decimal import Decimal

import psycopg
import pytest
from django.db import connection, transaction

from accounts.book.services import deposit
from compliance.liquidation.models import Liquidation, LiquidationOrder
from compliance.monitor.models import IndicatorSpread, RiskState
from compliance.monitor.watching import monitor
from compliance.notices.models import Notice
from compliance.runtime import heartbeats
from compliance.runtime.databases import conninfo
from rules.decisions.models import Decision
from tests.processes import wait_until

pytestmark = pytest.mark.processes


def decided():
    decisions = Decision.objects.filter(kind__in=["risk", "liquidation_plan"]).order_by("account_id", "pk")
    return (
        list(decisions.values_list("account_id", "kind", "outcome", "figures", "checks")),
        sorted(Notice.objects.values_list("account_id", "kind", "key")),
        sorted(LiquidationOrder.objects.values_list("account_id", "contract", "lots")),
    )


def test_two_workers_share_a_crash_as_one_would_and_a_lost_shard_is_taken_over(firm, redis_server):
    firm.use_broker(redis_server.url)
    firm.environment["FENGKONG_SHARDS"] = "2"
    accounts = firm.open_accounts(12)
    for place, account in enumerate(accounts):
        deposit(account, Decimal(1 + 6000 * place + 200_000 * (place >= 8)), **firm.by)
    firm.breach()
    with transaction.atomic():
        monitor(firm.clock.now())
        by_one = decided()
        transaction.set_rollback(True)
    assert {outcome for _pk, kind, outcome, *_ in by_one[0] if kind == "risk"} == {"liquidate", "high_risk"}

    firm.start("worker shard_0", "beat")
    wait_until(IndicatorSpread.objects.exists)
    assert {pk % 2 for pk in RiskState.objects.values_list("pk", flat=True)} == {0}
    second, _risk = firm.start("worker shard_1") + firm.start("worker risk")
    wait_until(lambda: IndicatorSpread.objects.count() == 2)
    assert decided() == by_one

    # Its machine vanishes: nobody withdraws its heartbeat.
    second.process.kill()
    second.process.wait()
    firm.price(21000)
    firm.clock.skip(11)
    assert heartbeats.heard_from(second.process.pid)
    wait_until(lambda: Liquidation.objects.count() >= len(accounts))
    assert sorted(Liquidation.objects.values_list("account_id", flat=True)) == [a.pk for a in accounts]


def test_orders_leave_while_an_import_holds_an_account_and_the_background_worker_is_away(firm):
    held, *others = firm.open_accounts(3)
    firm.controls(automatic=False)
    firm.start("worker risk", "worker orders", "worker notices", "beat")
    firm.breach()
    firm.await_liquidations("awaiting_dealer", 3)
    with closing(psycopg.connect(conninfo(connection.settings_dict))) as an_import:
        an_import.execute("SELECT FROM accounts_account WHERE id = %s FOR NO KEY UPDATE", [held.pk])
        firm.controls(automatic=True)
        assert {order["account"] for order in firm.await_orders(2)} == {each.number for each in others}
    firm.await_orders(3)
