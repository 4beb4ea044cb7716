from datetime import date
from decimal import Decimal as D

import pytest

from rules.engine.errors import InvalidInput, NotPermitted
from rules.engine.market import Quote
from rules.engine.products import ProductTerms
from rules.foundation.actors import SYSTEM
from rules.foundation.roles import Role
from rules.market import queries, services
from rules.market.models import Settlement
from tests.factories import make_actor, taipei

pytestmark = pytest.mark.django_db
DAY, TX = date(2023, 1, 30), "TX 202302"


def by_system(time):
    return {"actor": SYSTEM, "at": taipei(time if " " in time else f"{DAY} {time}")}


def settle(price, time="14:30", day=DAY):
    return services.record_settlements(day, {TX: D(price)}, **by_system(time))


def push(price, time):
    return services.push_prices({TX: D(price)}, **by_system(time))


def quote(time):
    return queries.load_market(by_system(time)["at"], [TX]).quotes[TX]


def test_a_fresh_database_settles_once_margins_are_approved():
    now = taipei("2026-12-21 10:00")
    margins = {"TX": {"initial": D(184000), "maintenance": D(141000)}}
    change = services.propose_terms(DAY, margins, reason="Announced", actor=make_actor(Role.RISK), at=now)
    services.approve_terms(change, actor=make_actor(Role.COMPLIANCE), at=now)
    assert services.record_settlements(DAY, {TX: D(15457)}, actor=SYSTEM, at=now) == [TX]
    market = queries.load_close_market(DAY, [TX])
    assert market.quotes[TX].settlement == 15457
    assert (market.terms["TX"].initial, market.products["TX"].multiplier) == (184000, 200)


def test_the_same_price_again_is_nothing_and_another_is_a_correction():
    assert (settle(15457), settle(15457), settle(15450)) == ([TX], [], [TX])
    assert list(Settlement.objects.order_by("id").values_list("price", "corrects")) == [
        (15457, None),
        (15450, 15457),
    ]
    assert queries.load_close_market(DAY, [TX]).quotes[TX].settlement == 15450


def test_the_close_stands_in_until_the_settlement_price_comes():
    settle(14900, "2023-01-17 14:30", date(2023, 1, 17))
    push(15440, "13:44:59")
    assert quote("13:44:59") == Quote(D(15440), D(14900))
    assert quote("14:00") == Quote(D(15440), D(14900), False, D(15440))
    settle(15457)
    assert quote("14:31") == Quote(D(15457), D(15457), True, D(15440))


def test_a_late_settlement_does_not_replace_a_night_price():
    push(15300, "16:00")
    settle(15457, "17:00")
    assert (quote("17:01").last, quote("17:01").settlement) == (15300, 15457)


def test_an_earlier_day_does_not_replace_a_later_one():
    settle(15457)
    settle(14900, "15:00", date(2023, 1, 17))
    assert quote("15:01").settlement == 15457


def test_the_market_of_a_past_moment_leaves_out_what_came_later():
    services.install_terms(DAY, {"TX": ProductTerms(initial=D(184000))}, **by_system("08:00"))
    push(15400, "09:00")
    push(15500, "10:00")
    services.install_terms(DAY, {"TX": ProductTerms(initial=D(200000))}, **by_system("11:00"))
    settle(15457)
    market = queries.load_market_as_of(taipei(f"{DAY} 09:30"), [TX])
    assert (market.quotes[TX], market.terms["TX"].initial) == (Quote(D(15400), None), 184000)


@pytest.mark.parametrize(
    ("day", "code"), [(date(2023, 1, 31), "future_day"), (date(2023, 1, 25), "not_a_business_day")]
)
def test_only_a_business_day_that_has_come_is_settled(day, code):
    with pytest.raises(InvalidInput) as refusal:
        settle(15457, day=day)
    assert refusal.value.code == code


def test_an_auditor_settles_nothing():
    with pytest.raises(NotPermitted):
        services.record_settlements(DAY, {TX: D(1)}, actor=make_actor(Role.AUDITOR), at=taipei("2023-01-31"))


def test_a_final_price_can_be_corrected():
    for price in (15000, 15000, 15001):
        services.record_final_prices(DAY, {("TX", "202301"): D(price)}, **by_system("14:00"))
    assert queries.final_prices(DAY) == {("TX", "202301"): 15001}


def test_a_rate_stands_until_the_next():
    services.record_rates(date(2023, 1, 17), {"USD": D("30.3")}, **by_system("16:00"))
    services.record_rates(DAY, {"USD": D("30.1")}, **by_system("16:00"))
    rates = [queries.load_rates(date(2023, 1, day)).get("USD") for day in (16, 17, 29, 30)]
    assert rates == [None, D("30.3"), D("30.3"), D("30.1")]
