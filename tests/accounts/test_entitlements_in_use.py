"""What the desk grants, the order check and the monitor's workflows really use, and the reverse."""

from datetime import date
from decimal import Decimal

import pytest

from accounts import services
from accounts.assessment import assess
from accounts.book.services import check_order
from accounts.models import Account, Entitlement
from rules.engine.orders import Order
from rules.policy.services import install_thresholds
from tests import scripts
from tests.accounts.book import trading
from tests.accounts.book.trading import CALL, TX
from tests.accounts.desk import Desk
from tests.factories import make_account, taipei

pytestmark = pytest.mark.django_db


@pytest.fixture
def desk():
    trading.open_market()
    return Desk(trading.at("10:00"))


def funded(**fields):
    account = make_account(**fields)
    trading.pay(account, 5_000_000)
    return account


def refusal(account, contract=TX, lots=1, day_trade=False):
    order = Order(contract, lots, Decimal(trading.PRICES[contract]), day_trade)
    checked = check_order(account, order, **trading.by_system())
    return None if checked.accepted else checked.refusal_code


def test_day_trades_are_accepted_from_approval_to_withdrawal_within_the_approved_margin(desk):
    account = funded()
    assert refusal(account, day_trade=True) is not None
    application = desk.apply(account, "day_trade", day_trade_limit=Decimal(200_000))
    desk.prove(application, "trades", futures_trades=10)
    desk.approve(application)
    assert [refusal(account, lots=lots, day_trade=True) for lots in (2, 3)] == [None, "day_trade_limit"]
    services.withdraw_entitlement(application.granted.get(), "多次留倉", **desk.by_officer)
    assert refusal(account, day_trade=True) is not None


def test_a_senior_without_means_may_only_buy_options(desk):
    install_thresholds({}, rulebook="2022", **trading.by_system())
    account = funded(trader={"birth_date": date(1955, 4, 8)})
    assert [refusal(account, CALL), refusal(account, CALL, -1), refusal(account)] == [
        None,
        *["long_options_only"] * 2,
    ]


def test_the_cap_pooled_by_id_number_is_lifted_by_proof_on_another_account(desk):
    install_thresholds({}, rulebook="2022", **trading.by_system())
    first = funded()
    second = funded(trader=first.trader)
    trading.fill(first, TX, 2, 20000)
    assert refusal(second) is not None
    application = desk.apply(first, "wealth")
    desk.prove(application, "deposit", 600_000)
    desk.approve(application)
    assert (refusal(second), refusal(second, lots=2) is None) == (None, False)


def test_a_review_counts_the_periods_real_liquidations_and_deficits():
    day = scripts.MONDAY
    steps = [
        scripts.deposit(day, "08:00", 90000),
        scripts.fill(day, "09:00", scripts.TX, 1, 22000),
        scripts.price(day, "10:00", scripts.TX, 21400),
    ]
    scripts.told(steps, (day, "11:00"))
    desk, counts = Desk(taipei("2025-03-12T10:00")), []
    for starts_on in (date(2025, 3, 10), date(2025, 3, 11)):
        terms = {"indicator": Decimal("0.6"), "starts_on": starts_on}
        widening = Entitlement.objects.create(account=Account.objects.get(), kind="widening", **terms)
        now = assess(services.open_review(widening, **desk.by_clerk), desk.at)
        counts.append((now.question.liquidations, now.question.deficits, now.verdict.outcome))
    assert counts == [(1, 1, "withdraw"), (0, 0, "incomplete")]
