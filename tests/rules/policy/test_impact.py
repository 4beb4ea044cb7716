from datetime import date
from decimal import Decimal as D

import pytest

from accounts.book.services import check_order
from accounts.decisions import OPENING
from rules.decisions.models import Decision
from rules.decisions.replay import replay
from rules.decisions.services import decide
from rules.engine.account import Category
from rules.engine.eligibility import OpeningQuestion
from rules.engine.errors import Refusal
from rules.engine.orders import Order
from rules.foundation.roles import Role
from rules.policy import services
from rules.policy.effects import past
from rules.policy.models import Impact, Tier
from rules.policy.queries import load_policy
from rules.policy.services import Setting, impact
from tests.accounts.book.trading import DAY, TX, WEDNESDAY, at, by_system
from tests.factories import make_actor

pytestmark = pytest.mark.django_db
RATIO = Setting("liquidation_ratio", "0.3")


def propose(*settings, clock="10:00", rulebook=""):
    return services.propose_thresholds(settings, WEDNESDAY, "Caution", rulebook=rulebook, **by_system(clock))


def approve(change):
    return services.approve_thresholds(change, actor=make_actor(Role.COMPLIANCE), at=at("10:30"))


def effects(change):
    return {line.decision_id or line.account: line.differences for line in change.impact_lines.all()}


def check_opening(born):
    question = OpeningQuestion(DAY, load_policy(DAY).thresholds(), Category.NATURAL, born, None, False)
    return decide(OPENING, question, **by_system())[1]


def test_it_names_the_accounts_that_would_be_liquidated(trader):
    exposed, _at_the_ratio, _already_below = trader(59999), trader(60000), trader(40000)
    trader(1000, contract="TE 202504")  # it has no margins
    change = propose(RATIO)
    assert effects(change) == {
        exposed.number: {"outcome": ["high_risk", "liquidate"], "below_liquidation_ratio": [False, True]}
    }
    totals = Impact.objects.get().totals()
    assert [totals[f"accounts_{name}"] for name in ("checked", "affected", "unjudged")] == [4, 1, 1]
    assert load_policy(WEDNESDAY).thresholds().liquidation_ratio == D("0.25")


def test_it_names_them_out_of_hours_too(trader):
    exposed = trader(56000)
    assert effects(propose(RATIO, clock="14:00")) == {
        exposed.number: {"below_liquidation_ratio": [False, True]}
    }


def test_a_tiers_value_touches_only_its_accounts(trader):
    tier = Tier.objects.create(name="New")
    inside, _outside = trader(10**7, 3, tier=tier), trader(10**7, 3)
    change = propose(Setting("default_indicator", "0.000002", tier.pk))
    assert effects(change)[inside.number] == {"additional_margin": ["0", "40000"]}
    assert Impact.objects.get().accounts_checked == 1


def test_it_names_the_past_decisions_that_would_differ():
    aged_66, _aged_40 = check_opening(date(1959, 1, 1)), check_opening(date(1985, 1, 1))
    assert effects(propose(Setting("senior_age", 65))) == {
        aged_66.pk: {"outcome": ["eligible", "ineligible"]}
    }


def test_adopting_the_2022_rulebook_leaves_past_decisions_under_their_own(trader):
    account, order = trader(10**6, 2), Order(TX, 1, D(20000))
    professional = trader(10**6, 2, trader={"category": "professional"})
    earlier = check_order(account, order, **by_system()).decision
    check_order(professional, order, **by_system())
    change = propose(rulebook="2022")
    assert {key: each["outcome"] for key, each in effects(change).items()} == {
        earlier.pk: ["accepted", "rejected"]
    }
    approve(change)
    assert check_order(account, order, **by_system("11:00")).accepted
    later = check_order(account, order, **by_system("09:00", WEDNESDAY))
    assert (later.refusal_code, later.decision.rulebook, earlier.rulebook) == ("margin_cap", "2022", "2017")
    assert [replay(each).differences for each in (earlier, later.decision)] == [(), ()]
    assert Decision.objects.get(kind="policy_change", outcome="approved").figures["decisions_affected"] == 1


def test_a_large_firms_impact_is_worked_out_in_steps_and_approval_waits(trader, monkeypatch):
    for name in ("FIRST_STEP", "STEP"):
        monkeypatch.setattr(impact, name, 2)
    monkeypatch.setattr(past, "NEWEST_OF_EACH_KIND", 5)
    exposed = [trader(56000).number for _ in range(5)]
    openings = [check_opening(date(1959, 1, 1)).pk for _ in range(6)]
    change = propose(RATIO, Setting("senior_age", 65))
    with pytest.raises(Refusal, match="still being worked out"):
        approve(change)
    assert [services.advance_impacts(at("10:01")) for _ in range(3)] == [True, False, False]
    assert change.impact_lines.count() == 10
    assert effects(change).keys() == {*exposed, *openings[1:]}
    assert approve(change).status == "approved"


def test_a_step_costs_the_same_queries_however_many_accounts(trader, django_assert_max_num_queries):
    for _ in range(15):
        trader(56000)
    change = propose(RATIO)
    with django_assert_max_num_queries(60):
        services.reassess_impact(change, **by_system())
    assert len(effects(change)) == 15


def test_a_waiting_proposal_is_judged_afresh_each_day(trader):
    change = propose(RATIO)
    newcomer = trader(56000)
    services.advance_impacts(at("23:00"))
    assert not effects(change)
    services.advance_impacts(at("09:00", WEDNESDAY))
    assert list(effects(change)) == [newcomer.number]
