import pytest

from accounts.book.models import WorkingOrder
from accounts.book.services import place_order
from accounts.models import Delegation, IntroducingBroker
from compliance.liquidation.models import Liquidation
from compliance.liquidation.services import (
    change_controls,
    pause_liquidation,
    release_liquidation,
    resume_liquidation,
    stop_liquidation,
)
from compliance.notices.models import Notice
from compliance.notices.services import log_contact
from rules.decisions.models import Decision
from rules.engine.errors import NotPermitted, Refusal
from rules.engine.orders import Order
from rules.foundation.roles import Role
from tests.factories import make_actor
from tests.floor import alerts, held, last_order, orders
from tests.scripts import TUESDAY, TX

BY_PHONE = {"channels": ["phone"]}


def statuses():
    return list(Liquidation.objects.order_by("pk").values_list("status", flat=True))


def test_a_logged_call_releases_the_order(floor):
    account = floor.holder(agreement=BY_PHONE)
    floor.price(21650, "10:00")
    floor.wait("10:05")
    assert (held(account), statuses()) == (3, ["awaiting_notice"])
    assert alerts()
    with floor.step("10:06", make_actor(Role.RISK)) as by:
        log_contact(Notice.objects.get(kind="high_risk"), **by)
    assert (held(account), statuses()) == (0, ["done"])
    assert last_order().sent_at == floor.time("10:06")


def test_a_recovery_before_the_release_withdraws_it(floor):
    account = floor.holder(agreement=BY_PHONE)
    floor.price(21650, "10:00")
    floor.price(21800, "10:01")
    assert (held(account), statuses(), orders()) == (3, ["withdrawn"], [(-3, 0, "withdrawn")])
    assert not Notice.objects.filter(kind="liquidation_report").exists()


def test_yesterdays_held_order_gives_way_to_todays_notice(floor):
    floor.holder(agreement=BY_PHONE)
    floor.price(21650, "10:00")
    floor.wait(f"{TUESDAY} 09:00")
    assert statuses() == ["withdrawn", "awaiting_notice"]
    assert Liquidation.objects.latest("pk").notice.issued_at == floor.time("08:45")


def test_a_dealer_releases_where_the_firm_has_chosen_so(floor):
    account, dealer = floor.holder(), make_actor(Role.RISK)
    floor.controls(automatic=False)
    floor.price(21650, "10:00")
    assert statuses() == ["awaiting_dealer"]
    with pytest.raises(NotPermitted):
        release_liquidation(Liquidation.objects.get(), actor=make_actor(Role.AUDITOR), at=floor.time())
    with floor.step("10:01", dealer) as by:
        release_liquidation(Liquidation.objects.get(), **by)
    assert held(account) == 0
    assert Decision.objects.get(kind="liquidation_release", outcome="approved").actor == dealer.name


def test_a_dealer_cannot_release_ahead_of_the_notice(floor):
    account = floor.holder(agreement=BY_PHONE)
    floor.controls(automatic=False)
    floor.price(21650, "10:00")
    with floor.step("10:01", make_actor(Role.RISK)) as by:
        release_liquidation(Liquidation.objects.get(), **by)
    assert (held(account), statuses()) == (3, ["awaiting_notice"])


def test_the_pause_holds_orders_and_not_notices(floor):
    first, second, dealer = floor.holder(), floor.holder(), make_actor(Role.RISK)
    with floor.step("09:30", dealer) as by:
        pause_liquidation("The feed is suspect", **by)
    floor.price(21650, "10:00")
    assert Notice.objects.filter(kind="high_risk", sent_at__isnull=False).count() == 2
    assert statuses() == ["awaiting_dealer"] * 2
    with floor.step("10:01", dealer) as by:
        release_liquidation(first.liquidations.get(), **by)
    assert (held(first), held(second)) == (0, 3)
    with floor.step("10:02", dealer) as by:
        resume_liquidation("The feed was right", **by)
    assert held(second) == 0
    assert not alerts("liquidation_paused")
    switched = Decision.objects.filter(kind="liquidation_controls").order_by("pk")
    assert [(each.outcome, each.actor) for each in switched] == [
        ("paused", dealer.name),
        ("resumed", dealer.name),
    ]


def test_closing_everything_does_not_wait_behind_a_calls_held_order(floor):
    account = floor.holder(agreement=BY_PHONE)
    floor.settle(21880)
    floor.price(21650, f"{TUESDAY} 12:30")
    with floor.step(actor=make_actor(Role.RISK)) as by:
        log_contact(Notice.objects.get(kind="high_risk"), **by)
    assert (held(account), orders()) == (0, [(-1, 0, "withdrawn"), (-3, -3, "filled")])


def test_the_traders_working_orders_are_cancelled_first(floor):
    account = floor.holder()
    with floor.step("09:30") as by:
        assert place_order(account, "own-1", Order(TX, -1, 22500), **by).accepted
    floor.price(21650, "10:00")
    assert not WorkingOrder.objects.working().exists()
    assert last_order().cancel_first == "own-1"


def test_a_stopped_liquidation_cancels_its_orders(floor):
    account = floor.holder()
    floor.controls(simulator_fills=False)
    floor.price(21650, "10:00")
    floor.deposit(account, 300000, "10:01")
    assert statuses() == ["working"]
    with floor.step("10:02", make_actor(Role.COMPLIANCE)) as by:
        stop_liquidation(Liquidation.objects.get(), "The deposit had been delayed by the bank", **by)
    assert (held(account), statuses(), orders()) == (3, ["withdrawn"], [(-3, 0, "ended")])


def test_an_introducing_broker_releases_only_under_a_delegation(floor):
    broker, staff = IntroducingBroker.objects.create(name="Made-up Securities"), make_actor(Role.INTRODUCER)
    broker.staff.add(staff.user)
    ours, theirs = floor.holder(introducer=broker), floor.holder()
    floor.controls(automatic=False)
    floor.price(21650, "10:00")
    with pytest.raises(NotPermitted):
        release_liquidation(ours.liquidations.get(), actor=staff, at=floor.time())
    Delegation.objects.create(introducer=broker, duty="liquidation", starts_on=ours.opened_on)
    with pytest.raises(NotPermitted):
        release_liquidation(theirs.liquidations.get(), actor=staff, at=floor.time())
    with floor.step(actor=staff) as by:
        release_liquidation(ours.liquidations.get(), **by)
    assert (held(ours), held(theirs)) == (0, 3)


def test_the_simulator_never_meets_real_accounts(floor, settings):
    account = floor.holder(agreement=BY_PHONE)
    floor.controls(gateway="simulator")
    settings.SANDBOX = False
    with pytest.raises(Refusal, match="not set up"):
        change_controls("Try", gateway="simulator", actor=make_actor(Role.COMPLIANCE), at=floor.time())
    floor.price(21650, "10:00")
    with floor.step(actor=make_actor(Role.RISK)) as by:
        log_contact(Notice.objects.get(kind="high_risk"), **by)
    assert (held(account), last_order().gateway) == (3, "manual")
