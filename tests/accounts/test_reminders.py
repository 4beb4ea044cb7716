from datetime import date, timedelta
from decimal import Decimal

import pytest

from accounts import services
from accounts.assessment import assess
from accounts.models import Application
from accounts.tasks import find_seniors, prepare_reviews, warn_unsigned
from compliance.notices.models import Notice
from rules.alerts.models import Alert
from rules.engine.errors import Refusal
from rules.engine.orders import margin_cap
from rules.foundation.actors import SYSTEM
from rules.foundation.clockwork import periodic_tasks
from rules.policy.queries import load_policy
from rules.policy.services import install_thresholds
from tests.accounts.desk import AT, set_margins, terms_of, trade
from tests.factories import make_account, taipei

DUE = taipei("2025-09-11T23:59")
SIXTY = {"TF": Decimal("0.6")}


def told():
    return list(Notice.objects.order_by("pk").values_list("kind", flat=True))


def adopt_2022():
    install_thresholds({}, rulebook="2022", actor=SYSTEM, at=AT)


@pytest.fixture
def widened(desk):
    account = make_account()
    desk.approve(desk.widening(account))
    return account


def review_at(desk, at):
    prepare_reviews(at)
    desk.at = at
    return Application.objects.get(kind="review", status="draft")


def test_beat_runs_them():
    assert {prepare_reviews, find_seniors, warn_unsigned} <= set(periodic_tasks())


def test_a_review_falls_due_sooner_when_less_liquid_proof_is_needed(desk, widened):
    needed, spare = (desk.widening(make_account(), wealth) for wealth in (10_979_999, 10_980_000))
    dues = []
    for application in (needed, spare):
        desk.prove(application, "real_estate", 5_000_000)
        dues.append(desk.approve(application).granted.get(kind="widening").review_due_on)
    assert dues[0] < dues[1] == DUE.date()


def test_reminders_come_ahead_once_each_and_an_overdue_widening_falls_back(desk, widened):
    seen = []
    for days in (-31, -30, -30, -8, -7, 0, 1, 2):
        prepare_reviews(DUE + timedelta(days))
        seen.append((len(told()), Application.objects.filter(kind="review").count()))
    assert seen == [(0, 0), (1, 1), (1, 1), (1, 1), (2, 1), (2, 1), (3, 1), (3, 1)]
    assert told() == ["review_reminder", "review_reminder", "widening_lapsed"]
    assert terms_of(widened, DUE).product_indicators == SIXTY
    assert terms_of(widened, DUE + timedelta(minutes=1)).product_indicators == {}

    review = desk.submit(review_at(desk, DUE + timedelta(9)))
    services.conclude_review(review, Decimal("0.6"), **desk.by_officer)
    assert terms_of(widened, desk.at).product_indicators == SIXTY
    assert terms_of(widened, desk.at - timedelta(1)).product_indicators == {}
    assert review.granted.get().review_due_on == date(2026, 3, 20)


def test_a_review_tests_the_wealth_at_todays_margin(desk, widened):
    set_margins(date(2025, 8, 1), TF=122000)
    review = desk.submit(review_at(desk, DUE))
    assert (review.checked.outcome, Decimal(review.checked.figures["proposed_indicator"])) == (
        "lower",
        Decimal("0.3"),
    )
    with pytest.raises(Refusal, match="at most 30%"):
        services.conclude_review(review, Decimal("0.31"), "老客戶", **desk.by_officer)
    with pytest.raises(Refusal, match="Give a reason"):
        services.conclude_review(review, None, **desk.by_officer)
    services.conclude_review(review, Decimal("0.3"), **desk.by_officer)
    assert terms_of(widened, DUE).product_indicators == {"TF": Decimal("0.3")}
    assert told()[-1] == "widening_lowered"


def test_a_review_needs_two_people_and_may_withdraw(desk, widened):
    review = review_at(desk, DUE)
    services.submit_application(review, **desk.by_officer)
    with pytest.raises(Refusal, match="own entry"):
        services.conclude_review(review, None, "風險過高", **desk.by_officer)
    with pytest.raises(Refusal, match="concluded"):
        services.refuse_application(review, "不想看", **desk.by_officer)
    services.conclude_review(review, None, "風險過高", actor=type(desk)().officer, at=DUE)
    assert (review.status, terms_of(widened, DUE).product_indicators) == ("approved", {})
    assert told()[-1] == "entitlement_withdrawn"


def test_last_times_proof_carries_a_review_only_while_it_is_fresh(desk, widened):
    services.conclude_review(desk.submit(review_at(desk, DUE)), Decimal("0.6"), **desk.by_officer)
    second = review_at(desk, taipei("2026-03-10T10:00"))
    assert assess(second, desk.at).verdict.outcome == "keep"
    desk.at += timedelta(1)
    with pytest.raises(Refusal, match="Still missing"):
        desk.submit(second)


def test_a_trader_who_turns_seventy_is_warned_then_limited_until_the_means_test(desk):
    first = make_account(trader={"birth_date": date(1955, 5, 1)})
    second, birthday = make_account(trader=first.trader), taipei("2025-05-01T00:00")
    find_seniors(birthday)
    assert (told(), terms_of(first, birthday).long_options_only) == ([], False)

    adopt_2022()
    for days in (-31, -30, -1, 0, 1):
        find_seniors(birthday + timedelta(days))
    assert told() == ["senior_reminder"] * 2 + ["long_options_only"] * 2
    assert not terms_of(first, birthday - timedelta(minutes=1)).long_options_only
    assert terms_of(first, birthday).long_options_only

    desk.at = birthday
    application = desk.apply(first, "means_test", declaration_signed=True)
    desk.prove(application, "income", 600_000)
    desk.approve(application)
    assert not terms_of(second, birthday).long_options_only


@pytest.mark.parametrize(("income", "limited"), [(599_999, True), (600_000, False)])
def test_a_new_senior_takes_the_means_test_with_the_opening(desk, income, limited):
    adopt_2022()
    assert terms_of(desk.approve(desk.senior(income=income)).account).long_options_only == limited


def test_an_unknown_age_is_an_alert_and_not_a_guess(desk):
    account = make_account(trader={"birth_date": None})
    adopt_2022()
    find_seniors(AT)
    assert Alert.objects.filter(key__startswith="seniors:", cleared_at=None).exists()
    assert not terms_of(account).long_options_only


def test_proven_wealth_lifts_the_cap_on_all_of_a_persons_accounts(desk):
    adopt_2022()
    first = make_account()
    second, thresholds = make_account(trader=first.trader), load_policy(AT.date()).thresholds()
    assert margin_cap(terms_of(second), thresholds) == 500_000
    for wealth in (3_000_000, 2_000_000):
        application = desk.apply(first, "wealth")
        desk.prove(application, "deposit", wealth)
        desk.approve(application)
        assert margin_cap(terms_of(second), thresholds) == wealth


def test_an_unsigned_holder_of_a_non_exempt_product_is_told_once(desk):
    unsigned, exempt_only, signed = (
        make_account(checklist=False),
        make_account(checklist=False),
        make_account(),
    )
    for account, contract in ((unsigned, "UDF 202506"), (exempt_only, "TX 202504"), (signed, "UDF 202506")):
        trade(account, 1, AT, contract)
    warn_unsigned(AT)
    warn_unsigned(AT)
    notice = Notice.objects.get()
    assert (notice.account, notice.kind) == (unsigned, "after_hours_unsigned")
    desk.approve(desk.apply(unsigned, "checklist", checklist_signed=True))
    assert terms_of(unsigned).checklist_signed
