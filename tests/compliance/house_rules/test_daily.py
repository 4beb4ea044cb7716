"""The daily run, and house rules in a scenario."""

from datetime import date
from decimal import Decimal

import pytest

from accounts.book.services import withdraw
from accounts.models import Entitlement
from accounts.restrictions.models import Restriction
from compliance.house_rules import services
from compliance.house_rules.models import DailyRun, Firing, NotJudged, Review
from compliance.house_rules.services import daily
from compliance.notices.models import Notice
from rules.decisions.replay import replay
from rules.foundation.clockwork import on_the_real_clock
from rules.foundation.mode import LIVE, SHADOW, set_mode
from tests import scripts
from tests.accounts.book.trading import DAY, MONDAY, at, by_system, pay, refusal_of
from tests.compliance.house_rules.writing import rule
from tests.factories import make_account

RICH = {"fact": "equity", "above": 1000}


def april(day):
    return date(2025, 4, day)


def run(day=8, clock="07:30"):
    return services.run_daily_rules(at(clock, april(day)))


def test_it_runs_once_on_a_business_day_from_half_past_seven(account, officers):
    officers.enact(rule("daily", then="review", due_days=4))
    run(7, "16:00")  # the rule was approved after that morning's run was due
    assert not Review.objects.exists()
    assert [run(8, "07:29"), run(8, "09:15"), run(8, "09:16"), run(12)] == [False, True, False, False]
    review = Review.objects.get()
    assert (review.account, review.due_on, replay(review.decision).differences) == (account, april(14), ())
    services.close_review(review, "Verified", actor=officers.writer, at=at("10:00"))
    assert (
        refusal_of(services.close_review, review, "Again", actor=officers.writer, at=at("10:01"))
        == "already_closed"
    )


def test_it_acts_once_for_each_spell_whatever_the_version(account, officers):
    written = rule("daily", RICH, "restrict", restriction="close_only", message="請洽本公司")
    first = officers.enact(written)
    pay(account, 2000, day=MONDAY)
    run(8)
    officers.at = at("12:00")
    officers.enact(written | {"when": {"fact": "equity", "above": 999}}, first)
    run(9)
    assert Restriction.objects.count() == 1
    withdraw(account, Decimal(2000), **by_system("10:00", april(9)))
    run(10)
    assert Restriction.objects.unended(at("08:00", april(10))).count() == 1  # only a person lifts it
    pay(account, 2000, day=april(10))
    run(11)
    assert (Restriction.objects.count(), Restriction.objects.unended(at("08:00", april(11))).count()) == (
        2,
        1,
    )
    assert ["請洽本公司" in notice.body for notice in Notice.objects.filter(kind="restricted")] == [
        True,
        True,
    ]


def test_an_unknown_fact_is_listed_and_neither_acts_nor_ends_a_spell(account, officers):
    officers.enact(rule("daily", {"fact": "risk_grade", "is": "high"}, "review"))
    make_account(trader={"risk_grade": "high"}, closed_on=MONDAY)
    seen = []
    for day, grade in ((8, ""), (9, "high"), (10, ""), (11, "high")):
        account.trader.risk_grade = grade
        account.trader.save()
        run(day)
        seen.append((list(NotJudged.objects.values_list("missing", flat=True)), Review.objects.count()))
    assert seen == [([["risk_grade"]], 0), ([], 1), ([["risk_grade"]], 1), ([], 1)]


def test_a_trial_changes_nothing_and_does_not_use_the_spell_up(account, officers):
    written = rule("daily", then="withdraw_entitlement", entitlement="span", message="不再提供")
    held = Entitlement.objects.create(account=account, kind="span", starts_on=MONDAY)
    late = make_account()
    trial = officers.enact(written | {"status": "trial"})
    run(8)
    assert (Firing.objects.get().on_trial, Entitlement.objects.held_on(DAY).filter(kind="span").get()) == (
        True,
        held,
    )
    officers.at = at("12:00")
    officers.enact(written, trial)
    run(9)
    Entitlement.objects.create(account=late, kind="span", starts_on=april(9))
    run(10)
    ended = Entitlement.objects.filter(kind="span").order_by("pk").values_list("ends_on", flat=True)
    assert list(ended) == [april(9), april(10)]
    assert "不再提供" in Notice.objects.get(account=account, kind="entitlement_withdrawn").body


def test_in_shadow_it_only_records_and_it_acts_once_the_firm_is_live(account, officers):
    officers.enact(rule("daily", then="restrict", restriction="close_only"))
    set_mode(SHADOW, at("07:00"))
    run(8)
    assert (Firing.objects.get().decision.outcome, Restriction.objects.count()) == ("on_trial", 0)
    set_mode(LIVE, at("12:00"))
    run(9)
    assert Restriction.objects.get().account == account


def test_a_run_that_fails_halfway_is_finished_by_the_next_and_acts_once(market, officers, monkeypatch):
    accounts = [make_account() for _each in range(3)]
    officers.enact(rule("daily", then="review"))
    load = daily.load_standing_facts
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(daily, "_READ", 2)
        patch.setattr(
            daily, "load_standing_facts", lambda rules, ids, at: load(rules, ids, at) if ids[1:] else 1 / 0
        )
        run()
    assert (Review.objects.count(), DailyRun.objects.get().finished_at) == (2, None)
    DailyRun.objects.update(claimed_at=at("07:30"))  # as a worker that was killed leaves it
    assert [run(8, "07:35"), run(8, "07:45")] == [False, True]
    assert sorted(Review.objects.values_list("account", flat=True)) == [each.pk for each in accounts]


def test_a_worker_judges_two_batches_at_once_and_acts_once_on_each_account(
    transactional_db, market, officers, monkeypatch
):
    accounts = [make_account() for _each in range(5)]
    officers.enact(rule("daily", then="review"))
    monkeypatch.setattr(daily, "_READ", 1)
    with on_the_real_clock():
        assert run()
    assert sorted(Review.objects.values_list("account", flat=True)) == [each.pk for each in accounts]


def test_a_scenario_has_house_rules_birth_dates_and_orders(db):
    def order(day, lots, account):
        return scripts.step(
            day, "09:30", order={"account": account, "contract": scripts.TX, "lots": lots, "price": 22000}
        )

    rules = [
        rule("order", {"fact": "age", "below": 25}),
        rule("withdrawal", {"fact": "deposited", "days": 30, "is": 0}, "second_approval"),
        rule("daily", {"fact": "trades", "days": 5, "at_least": 1}, "restrict", restriction="close_only"),
        rule("daily", then="withdraw_entitlement", entitlement="day_trade"),
    ]
    accounts = [
        {"id": "A", "balance": 900_000, "birth_date": "2003-01-01"},
        {"id": "B", "balance": 900_000, "day_trade_approved": True},
    ]
    steps = [
        scripts.fill(scripts.MONDAY, "09:00", scripts.TX, 1, 22000, "B"),
        *(order(scripts.MONDAY, 1, name) for name in "AB"),
        scripts.withdraw(scripts.MONDAY, "10:00", 1000),
        *(order(scripts.TUESDAY, lots, "B") for lots in (1, -1)),
    ]
    events = ("order_refused", "restricted", "entitlement_withdrawn", "withdrawal_held", "withdrawal_refused")
    assert scripts.told(
        steps, (scripts.WEDNESDAY, "08:00"), also=events, accounts=accounts, house_rules=rules
    ) == [
        "03-10 09:30 A order_refused house_rule",
        "03-10 10:00 A withdrawal_held 1000",
        "03-11 07:30 B restricted close_only",
        "03-11 07:30 B entitlement_withdrawn day_trade",
        "03-11 09:30 B order_refused close_only",
    ]
