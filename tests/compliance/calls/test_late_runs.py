"""Everything was down across the deadline. The cure is judged as things stood then."""

from decimal import Decimal

import pytest

from accounts.book.services import deposit
from compliance.calls.models import MarginCall
from compliance.calls.services import judge_deadlines
from compliance.liquidation.models import Liquidation
from rules.foundation.actors import SYSTEM
from rules.market.services import push_prices
from tests.floor import orders
from tests.scripts import TUESDAY, TX


@pytest.fixture
def account(floor):
    holder = floor.holder()
    floor.settle(21880)
    floor.wait(f"{TUESDAY} 09:00")
    return holder


def prices_without_tasks(floor, *pairs):
    for time, last in pairs:
        push_prices({TX: Decimal(last)}, actor=SYSTEM, at=floor.time(time))


def test_covered_at_the_deadline_stays_cured_though_prices_fell_since(floor, account):
    prices_without_tasks(floor, ("11:59", 22000), ("12:20", 21850))
    judge_deadlines(floor.time("12:30"))
    assert (MarginCall.objects.get().status, orders()) == ("equity", [])


def test_uncured_at_the_deadline_closes_what_is_needed_now(floor, account):
    prices_without_tasks(floor, ("11:59", 21880), ("12:20", 21800))
    for _delivery in range(2):
        judge_deadlines(floor.time("12:30"))
    assert (MarginCall.objects.get().status, orders()) == ("uncured", [(-2, 0, "held")])


def test_money_after_the_deadline_cures_nothing_but_leaves_nothing_to_close(floor, account):
    deposit(account, Decimal(72000), actor=SYSTEM, at=floor.time("12:10"))
    judge_deadlines(floor.time("12:30"))
    assert MarginCall.objects.get().status == "uncured"
    assert not Liquidation.objects.exists()
