from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal

from hypothesis import given
from hypothesis import strategies as st

from rules.engine import eligibility as rule
from rules.engine.account import Category
from rules.engine.calendar import add_months
from rules.engine.eligibility.dates import age_on, birthday, whole_months
from rules.engine.eligibility.pricing import Priced
from rules.engine.eligibility.review import review_due_on
from rules.rulebooks import thresholds_on

DAY = date(2025, 3, 11)
FLOORS = thresholds_on(DAY)
TX, TF = Priced("TX", 5000, Decimal(83000)), Priced("TF", 1000, Decimal(61000))
days, flags, trades = st.dates(date(1920, 1, 1), DAY), st.booleans(), st.integers(8, 12)
categories = st.sampled_from(Category)


def near(*bounds):
    return st.sampled_from([Decimal(bound + step) for bound in bounds for step in (-1, 0, 1)])


OPENING = {
    "birth_date": st.sampled_from([date(1955, 3, 11), date(1955, 3, 12)]),
    "declaration_signed": flags,
    "market_trades": trades,
    "worked_in_finance": flags,
    "other_expertise": flags,
    "wealth": near(2_500_000),
    "fixed_income_proof": flags,
}
WIDENING = {
    "opened_on": st.dates(date(2024, 12, 9), date(2024, 12, 13)),
    "market_trades": trades,
    "licensed_in_futures": flags,
    "wealth": near(10_980_000, 74_700_000),
}
questions = st.one_of(
    st.tuples(
        st.just(rule.judge_opening),
        st.builds(rule.OpeningQuestion, st.just(DAY), st.just(FLOORS), categories, **OPENING),
        st.sets(st.sampled_from(list(OPENING))),
    ),
    st.tuples(
        st.just(rule.judge_widening),
        st.builds(
            rule.WideningQuestion,
            st.just(DAY),
            st.just(FLOORS),
            categories,
            st.just(Decimal("0.6")),
            st.sampled_from([(), (TF,), (TF, TX)]),
            st.just(TX),
            **WIDENING,
        ),
        st.sets(st.sampled_from(list(WIDENING))),
    ),
)


@given(questions)
def test_forgetting_facts_never_reverses_an_answer(asked):
    judge, question, forgotten = asked
    known = judge(question).outcome
    assert known != rule.INCOMPLETE
    assert judge(replace(question, **dict.fromkeys(forgotten))).outcome in (known, rule.INCOMPLETE)


@given(questions)
def test_the_checks_bear_the_outcome_out(asked):
    judge, question, forgotten = asked
    verdict = judge(replace(question, **dict.fromkeys(forgotten)))
    results = {check.passed for check in verdict.checks}
    if verdict.outcome == rule.ELIGIBLE:
        assert results == {True}
    else:
        assert (False if verdict.outcome == rule.INELIGIBLE else None) in results


@given(days, st.integers(0, 1200))
def test_months_are_met_on_the_clamped_day_and_not_before(since, months):
    met_on = add_months(since, months)
    assert (whole_months(since, met_on), whole_months(since, met_on - timedelta(1))) == (months, months - 1)


@given(st.one_of(days, st.just(date(1956, 2, 29))), st.integers(1, 100))
def test_one_turns_older_on_the_birthday(born, age):
    turns = birthday(born, age)
    assert (age_on(turns, born), age_on(turns - timedelta(1), born)) == (age, age - 1)


@given(st.integers(0, 12_000_000), st.integers(0, 2))
def test_a_review_never_proposes_what_the_wealth_would_not_be_granted(wealth, liquidations):
    review = rule.ReviewQuestion(
        FLOORS, Decimal("0.6"), Decimal("0.2"), (TF,), TX, Decimal(wealth), liquidations, 0
    )
    proposed = rule.judge_review(review).figures["proposed_indicator"]
    asked = proposed or Decimal("0.21")
    granted = rule.WideningQuestion(
        DAY, FLOORS, Category.PROFESSIONAL, asked, (TF,), TX, wealth=Decimal(wealth)
    )
    assert (rule.judge_widening(granted).outcome == rule.ELIGIBLE) == (proposed is not None)


def test_less_liquid_proof_is_reviewed_sooner():
    assert review_due_on(DAY, FLOORS, liquid=True) == date(2025, 9, 11)
    assert review_due_on(DAY, FLOORS, liquid=False) < date(2025, 9, 11)
    assert review_due_on(DAY, replace(FLOORS, review_months_illiquid=2), liquid=False) == date(2025, 5, 11)
    assert review_due_on(DAY, replace(FLOORS, review_months=1), liquid=False) == date(2025, 4, 11)
