from datetime import date
from decimal import Decimal as D

import pytest

from accounts.queries import load_profiles
from rules.decisions.models import Decision
from rules.engine.errors import InvalidInput, NotPermitted, Refusal
from rules.foundation.actors import SYSTEM
from rules.foundation.roles import Role
from rules.policy import services
from rules.policy.models import PolicyChange, Tier
from rules.policy.queries import load_policy
from rules.policy.services import Setting
from tests.factories import make_account, make_actor, taipei

pytestmark = pytest.mark.django_db
DAY, AT = date(2025, 4, 8), taipei("2025-04-08 10:00")


def propose(*settings, day=DAY, actor=None, reason="Volatile market"):
    return services.propose_thresholds(settings, day, reason, actor=actor or make_actor(Role.RISK), at=AT)


def approve(change, at=AT, **options):
    return services.approve_thresholds(change, actor=make_actor(Role.COMPLIANCE), at=at, **options)


def ratio(value, **scope):
    return Setting("liquidation_ratio", value, **scope)


def test_a_value_applies_only_once_a_second_officer_approves_it():
    proposer = make_actor(is_superuser=True)
    change = propose(ratio("0.3"), actor=proposer)
    for actor in (proposer, make_actor(Role.RISK), make_actor(Role.API), SYSTEM):
        with pytest.raises(NotPermitted):
            services.approve_thresholds(change, actor=actor, at=AT)
    assert load_policy(DAY).thresholds().liquidation_ratio == D("0.25")
    approve(change)
    assert load_policy(DAY).thresholds().liquidation_ratio == D("0.3")
    assert [each.outcome for each in Decision.objects.order_by("id")] == ["proposed", "approved"]
    assert Decision.objects.latest("id").figures["differences"] == {"liquidation_ratio": ["25% → 30%"]}
    with pytest.raises(Refusal, match="decided already"):
        approve(change)


def test_the_date_is_never_past_at_the_proposal_or_at_the_approval():
    with pytest.raises(InvalidInput, match="has passed"):
        propose(ratio("0.3"), day=date(2025, 4, 7))
    change = propose(ratio("0.3"))
    with pytest.raises(InvalidInput, match="has passed"):
        approve(change, taipei("2025-04-09 00:00"))
    assert approve(change, taipei("2025-04-08 23:59")).status == "approved"


def test_each_level_is_the_floor_of_the_next():
    tier = Tier.objects.create(name="New")
    strict, tiered, plain = make_account(tier=tier), make_account(tier=tier), make_account()
    approve(propose(ratio("0.3"), ratio("0.35", tier_id=tier.pk)))
    with pytest.raises(Refusal, match=r"floor of 35% \(the value for the tier “New”"):
        propose(ratio("0.34", account_id=strict.pk))
    approve(propose(ratio("0.5", account_id=strict.pk)))
    ids = [strict.pk, tiered.pk, plain.pk]
    found = load_profiles(ids, DAY)
    assert [found[pk].thresholds.liquidation_ratio for pk in ids] == [D("0.5"), D("0.35"), D("0.3")]


def test_approval_checks_the_floor_again():
    change = propose(ratio("0.3", account_id=make_account().pk))
    approve(propose(ratio("0.4")))
    with pytest.raises(Refusal, match="floor of 40%"):
        approve(change)


def test_an_impact_that_was_worked_out_again_must_be_read_again():
    change = propose(ratio("0.3"))
    approve(propose(Setting("senior_age", 65)))
    with pytest.raises(Refusal, match="worked out again"):
        approve(change, edition=1)
    assert approve(change, edition=2).status == "approved"


def test_a_review_finds_every_fault_and_a_proposal_with_one_keeps_nothing():
    settings = [
        ratio("0.3"),
        ratio("0.4"),
        Setting("senior_age", 71),
        Setting("colour", 1),
        ratio(1, tier_id=9),
    ]
    found = {
        index: refusal.code for index, refusal in services.review_settings(settings, DAY).refusals.items()
    }
    assert found == {1: "repeated", 2: "looser_than_floor", 3: "unknown_threshold", 4: "unknown_tier"}
    with pytest.raises(Refusal):
        propose(*settings)
    assert not PolicyChange.objects.exists()


def test_a_proposal_needs_a_reason_and_a_difference_and_counts_once():
    with pytest.raises(InvalidInput, match="Give a reason"):
        propose(ratio("0.3"), reason=" ")
    with pytest.raises(InvalidInput, match="change nothing"):
        propose(ratio(None))
    assert propose(ratio("0.3")) == propose(ratio("0.30"))


def test_a_rejected_change_has_no_effect():
    change = propose(ratio("0.3"))
    with pytest.raises(NotPermitted):
        services.reject_thresholds(change, "No", actor=make_actor(Role.RISK), at=AT)
    services.reject_thresholds(change, "No", actor=make_actor(Role.COMPLIANCE), at=AT)
    assert (change.status, load_policy(DAY).version) == ("rejected", "")
