from dataclasses import replace
from datetime import date
from decimal import Decimal as D

import pytest
from django.db import transaction

from rules.alerts.services import open_keys
from rules.catalogue import stock_product
from rules.decisions.models import Decision
from rules.engine.errors import InvalidInput, NotPermitted, Refusal
from rules.engine.products import ProductTerms
from rules.foundation.actors import SYSTEM
from rules.foundation.roles import Role
from rules.market import queries, services
from rules.market.seeding import seed
from rules.market.services.terms import differences_of
from tests.factories import make_actor, taipei

pytestmark = pytest.mark.django_db
EVE, DAY, AT = date(2025, 4, 7), date(2025, 4, 8), taipei("2025-04-07 16:00")


@pytest.fixture(autouse=True)
def _margins(db):
    terms = ProductTerms(initial=D(322000), maintenance=D(247000), natural_limit=12000)
    services.install_terms(date(2025, 1, 2), {"TX": terms}, actor=SYSTEM, at=AT)


def propose(values, actor=None, **options):
    return services.propose_terms(DAY, values, reason="Notice", actor=actor or SYSTEM, at=AT, **options)


def approve(change):
    return services.approve_terms(change, actor=make_actor(Role.RISK), at=AT)


def test_a_change_is_a_difference_and_applies_from_its_date_once_approved():
    change = propose({"TX": {"initial": "356000", "maintenance": "247000"}})
    assert [(d.figure, d.before, d.after) for d in differences_of(change)] == [("initial", 322000, 356000)]
    assert queries.load_terms(DAY)["TX"].initial == 322000
    approve(change)
    assert [queries.load_terms(day)["TX"].initial for day in (EVE, DAY)] == [322000, 356000]
    assert queries.load_terms(DAY)["TX"].natural_limit == 12000
    assert Decision.objects.latest("id").figures["differences"] == {"TX": {"initial": "322000 → 356000"}}
    with pytest.raises(Refusal, match="decided already"):
        approve(change)


def test_nobody_approves_their_own_change_and_they_may_withdraw_it():
    proposer = make_actor(is_superuser=True)
    change = propose({"TX": {"natural_limit": 9000}}, proposer)
    with pytest.raises(NotPermitted):
        services.approve_terms(change, actor=proposer, at=AT)
    assert services.reject_terms(change, "Wrong table", actor=proposer, at=AT).status == "withdrawn"
    assert queries.load_terms(DAY)["TX"].natural_limit == 12000


def test_the_same_table_twice_is_one_proposal_and_no_change_is_none():
    assert propose({"TX": {"initial": 356000}}) == propose({"TX": {"initial": 356000}})
    assert propose({"TX": {"initial": 322000}}) is None


def test_approval_checks_again():
    lower = propose({"TX": {"initial": 250000}})
    approve(propose({"TX": {"maintenance": 273000}}))
    with pytest.raises(InvalidInput, match="cannot be below"):
        approve(lower)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"TX": {"initial": 35600}}, "cannot be below maintenance margin"),
        ({"TX": {"initial": 0}}, "above zero"),
        ({"TX": {"initial": 1.5}}, "not an exact number"),
        ({"TX": {"initial_a": 50000}}, "futures do not"),
        ({"TX": {"natural_limit": "1.5"}}, "whole number"),
        ({"CDF": {"by_rate": True, "initial": "13.5"}}, "at most 100%"),
        ({"ZZZ": {"initial": 5}}, "not in the catalogue"),
    ],
)
def test_figures_that_cannot_be_right_are_refused(values, words):
    with pytest.raises(InvalidInput, match=words):
        propose(values)


def test_a_new_product_ends_its_alert():
    services.push_prices({"ZZF 202504": D(50)}, actor=SYSTEM, at=AT)
    assert open_keys("unknown_price")
    approve(
        propose({"ZZF": {"by_rate": True, "initial": "0.135"}}, products=[stock_product("ZZF", "測試", 2000)])
    )
    assert ["ZZF" in queries.load_products(day) for day in (EVE, DAY)] == [False, True]
    assert not open_keys("unknown_price")


def test_the_firms_edit_outlives_seeding_and_the_catalogues_later_changes():
    approve(propose({}, products=[replace(queries.load_products(DAY)["TXO"], name="改名")]))
    seed()
    later = queries.load_products(date(2025, 7, 1))["TXO"]
    assert (later.name, later.weeklies) == ("改名", "WF")


def test_what_was_rolled_back_is_not_remembered():
    with transaction.atomic():
        services.install_terms(DAY, {"TX": ProductTerms(initial=D(999000))}, actor=SYSTEM, at=AT)
        assert queries.load_terms(DAY)["TX"].initial == 999000
        transaction.set_rollback(True)
    assert queries.load_terms(DAY)["TX"].initial == 322000


def test_a_typhoon_closes_the_day_and_moves_an_expiry_until_it_is_called_off():
    wednesday, now = date(2025, 4, 16), {"actor": make_actor(Role.RISK), "at": AT}

    def expiry():
        return queries.listed_contracts(queries.load_products(DAY)["TX"], DAY)[0]

    services.close_market(wednesday, reason="Typhoon", **now)
    assert services.record_calendar({wednesday: (True, "")}, **now) == []
    assert expiry() == ("202504", date(2025, 4, 17))
    services.reopen_market(wednesday, reason="It turned north", **now)
    assert expiry() == ("202504", wednesday)
    with pytest.raises(InvalidInput, match="has passed"):
        services.close_market(date(2025, 4, 2), reason="Typhoon", **now)
