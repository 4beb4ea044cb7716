from datetime import date, time, timedelta
from decimal import Decimal as D

import pytest
from django.db import DatabaseError, transaction

from rules.engine.errors import InvalidInput, NotPermitted, Refusal
from rules.foundation.actors import SYSTEM
from rules.foundation.roles import Role
from rules.policy.models import PolicyChange, ThresholdValue, Tier
from rules.policy.queries import assuming, load_policy, policy_with
from rules.policy.services import Setting, install_thresholds
from rules.policy.values import DEFINITIONS, parse_typed
from tests.factories import make_actor, taipei

pytestmark = pytest.mark.django_db
DAY = date(2025, 4, 7)
NOW = {"actor": SYSTEM, "at": taipei("2025-04-01 10:00")}
BOUNDED = [key for key, floor in DEFINITIONS.items() if floor.value is not None and floor.unit != "switch"]


def step(key, stricter):
    """The floor, moved by the least amount that matters."""
    floor = DEFINITIONS[key]
    sign = 1 if (floor.stricter == "higher") == stricter else -1
    if floor.unit == "time":
        return time(*divmod(floor.value.hour * 60 + floor.value.minute + sign, 60))
    return floor.value + sign * (D("0.0001") if floor.unit == "ratio" else 1)


@pytest.mark.parametrize("key", BOUNDED)
def test_each_threshold_on_both_sides_of_its_floor_and_of_its_date(key):
    with pytest.raises(Refusal) as refusal:
        install_thresholds({key: step(key, stricter=False)}, day=DAY, **NOW)
    if DEFINITIONS[key].value:  # below zero is no value at all
        assert refusal.value.code == "looser_than_floor"
        assert DEFINITIONS[key].citation in str(refusal.value)
    assert install_thresholds({key: DEFINITIONS[key].value}, day=DAY, **NOW)
    install_thresholds({key: step(key, stricter=True)}, day=DAY, **NOW)
    assert getattr(load_policy(DAY - timedelta(days=1)).thresholds(), key) == DEFINITIONS[key].value
    assert getattr(load_policy(DAY).thresholds(), key) == step(key, stricter=True)


@pytest.mark.parametrize("key", sorted(DEFINITIONS.keys() - {*BOUNDED, "verticals_at_net_value"}))
def test_each_switch_and_cap_is_free_until_the_2022_rulebook_sets_it(key):
    strict, loose = (True, False) if DEFINITIONS[key].unit == "switch" else (D(400000), D(1000001))
    install_thresholds({key: loose}, **NOW)
    install_thresholds({key: strict}, day=DAY, rulebook="2022", **NOW)
    with pytest.raises(Refusal, match="looser than the floor"):
        install_thresholds({key: loose}, day=DAY, **NOW)
    days = DAY - timedelta(days=1), DAY
    assert [getattr(load_policy(day).thresholds(), key) for day in days] == [loose, strict]


def test_a_rule_with_no_stricter_side_cannot_be_changed():
    with pytest.raises(Refusal, match="looser than the floor"):
        install_thresholds({"verticals_at_net_value": True}, **NOW)


def test_the_firm_is_the_floor_of_a_tier():
    tier = Tier.objects.create(name="New")
    firm = install_thresholds({"liquidation_ratio": "0.3"}, **NOW)
    with pytest.raises(Refusal, match=rf"floor of 30% \(the firm's own value, set in change #{firm.pk}\)"):
        install_thresholds({"liquidation_ratio": "0.29"}, tier_id=tier.pk, **NOW)
    install_thresholds({"liquidation_ratio": "0.35"}, tier_id=tier.pk, **NOW)
    policy = load_policy(DAY)
    assert [policy.thresholds(False, t).liquidation_ratio for t in (None, tier.pk)] == [D("0.3"), D("0.35")]
    install_thresholds({"liquidation_ratio": "0.4"}, **NOW)
    assert load_policy(DAY).thresholds(False, tier.pk).liquidation_ratio == D("0.4")


def test_the_firm_may_go_back_as_far_as_the_floor():
    for value, expected in (("0.4", "0.4"), ("0.3", "0.3"), (None, "0.25")):
        install_thresholds({"liquidation_ratio": value}, **NOW)
        assert load_policy(DAY).thresholds().liquidation_ratio == D(expected)


def test_the_later_date_wins_whatever_the_order_of_approval():
    install_thresholds({"senior_age": 60}, day=DAY, **NOW)
    install_thresholds({"senior_age": 65}, **NOW)
    first, second = load_policy(date(2025, 4, 6)), load_policy(DAY)
    assert (first.thresholds().senior_age, second.thresholds().senior_age) == (65, 60)
    assert first.version != second.version


def test_an_adopted_rulebook_overtakes_an_older_value_and_spares_professionals():
    install_thresholds({"widening_wealth_ratio": "0.5"}, **NOW)
    install_thresholds({}, rulebook="2022", day=DAY, **NOW)
    policy = load_policy(DAY)
    assert [policy.thresholds(flag).widening_wealth_ratio for flag in (False, True)] == [2, D("0.5")]
    with pytest.raises(Refusal, match="Only a later one"):
        install_thresholds({}, rulebook="2017", day=DAY, **NOW)


def test_loading_costs_one_query_and_is_never_stale(django_assert_num_queries):
    install_thresholds({"senior_age": 69}, **NOW)
    first = load_policy(DAY).thresholds(False, 7, 8)
    with django_assert_num_queries(1):
        assert load_policy(DAY).thresholds(False, 9, 10) is first
    with transaction.atomic():
        install_thresholds({"senior_age": 60}, **NOW)
        assert load_policy(DAY).thresholds().senior_age == 60
        transaction.set_rollback(True)
    install_thresholds({"senior_age": 61}, **NOW)  # takes the same place in the order
    assert load_policy(DAY).thresholds().senior_age == 61


def test_an_assumed_policy_ends_with_its_block():
    with assuming(policy_with([Setting("senior_age", 60)], DAY)):
        assert load_policy(date(2018, 2, 6)).thresholds().senior_age == 60
    assert load_policy(DAY).thresholds().senior_age == 70


def test_the_database_keeps_an_approved_change_as_it_is():
    install_thresholds({"senior_age": 65}, **NOW)
    for rows, edit in ((ThresholdValue, {"value": "80"}), (PolicyChange, {"applies_from": date(2020, 1, 1)})):
        with pytest.raises(DatabaseError, match="pgtrigger"), transaction.atomic():
            rows.objects.update(**edit)


def test_a_looser_value_written_past_the_services_has_no_effect():
    change = install_thresholds({"senior_age": 65}, **NOW)
    ThresholdValue.objects.create(change=change, key="liquidation_ratio", value="0.1")
    install_thresholds({"senior_age": 64}, **NOW)
    assert load_policy(DAY).thresholds().liquidation_ratio == D("0.25")


def test_no_person_installs_a_threshold():
    with pytest.raises(NotPermitted):
        install_thresholds({"senior_age": 65}, actor=make_actor(Role.COMPLIANCE), at=NOW["at"])


@pytest.mark.parametrize(
    ("key", "text", "value"),
    [
        ("liquidation_ratio", "３０％", D("0.3")),
        ("liquidation_ratio", "0.3", D("0.3")),
        ("senior_min_wealth", "300萬", 3000000),
        ("call_deadline", "9:30", time(9, 30)),
        ("senior_means_test", "是", True),
        ("senior_age", " ", None),
    ],
)
def test_values_are_read_as_people_type_them(key, text, value):
    assert parse_typed(key, text) == value


@pytest.mark.parametrize("raw", ["NaN", "Infinity", "30", "1e-99", "", True, [1], {"a": 1}])
def test_a_senseless_value_is_refused(raw):
    with pytest.raises(InvalidInput):
        install_thresholds({"liquidation_ratio": raw}, **NOW)
