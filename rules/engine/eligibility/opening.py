"""Opening an account (開戶): the bar after a default (Q37) and the conditions for seniors (Q13)."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from rules.engine.account import ZERO, Category
from rules.engine.citations import qa
from rules.engine.eligibility.dates import age_on, whole_months
from rules.engine.eligibility.logic import OUTCOMES, Finding, all_of, one_of
from rules.engine.eligibility.seniors import DECLARATION, means
from rules.engine.text import N_
from rules.engine.thresholds import Thresholds
from rules.engine.verdicts import Check, Relation, Verdict, at_least, must_be

_Q13, _Q37 = qa(13), qa(37)
_NO_DEFAULT = must_be("unsettled_default", N_("Has no unsettled default"), True, True, _Q37)
_UNDER_AGE = N_("Age, below which nothing more is asked")
_OF_AGE = N_("Age, from which the conditions for seniors apply")
_TRADES = N_("Experience, one of three: futures or securities trades")
_JOB = N_("Experience, one of three: a job in finance")
_EXPERTISE = N_("Experience, one of three: other proof of expertise")
_WEALTH = N_("Assessed wealth")
_INCOME = N_("Proof of fixed income")


@dataclass(frozen=True, slots=True)
class OpeningQuestion:
    day: date
    thresholds: Thresholds
    category: Category
    birth_date: date | None = None
    unsettled_default_on: date | None = None  # the latest; here None means that there is none
    declaration_signed: bool | None = None
    market_trades: int | None = None
    worked_in_finance: bool | None = None
    other_expertise: bool | None = None
    wealth: Decimal | None = None
    fixed_income_proof: bool | None = None
    fixed_income: Decimal | None = None  # a year's; only the means test asks how much


def judge_opening(q: OpeningQuestion) -> Verdict:
    t, bar = q.thresholds, _default_bar(q)
    if q.category != Category.NATURAL:
        return Verdict(OUTCOMES[bar.passed], {}, (bar,))
    age = None if q.birth_date is None else age_on(q.day, q.birth_date)
    if age is not None and age < t.senior_age:
        young = Check("senior_age", _UNDER_AGE, True, age, Relation.BELOW, t.senior_age, _Q13)
        return Verdict(OUTCOMES[bar.passed], {}, (bar, young))

    met, checks = _senior_conditions(q)
    if age is not None or not met:
        checks = (at_least("senior_age", _OF_AGE, age, t.senior_age, _Q13), *checks)
    if age is None and not met:
        met = None  # they may be younger
    figures = {}
    if t.senior_means_test and age is not None:
        # It limits what the account may trade, not whether it opens.
        has_means, tested = means(ZERO if q.fixed_income_proof is False else q.fixed_income, q.wealth, t)
        figures["long_options_only"] = None if has_means is None else not has_means
        checks = (*checks, *tested)
    return Verdict(OUTCOMES[all_of((bar.passed, met))], figures, (bar, *checks))


def _default_bar(q: OpeningQuestion) -> Check:
    months = whole_months(q.unsettled_default_on, q.day)
    if months is None:
        return _NO_DEFAULT
    title = N_("Whole years since an unsettled default")
    return at_least("unsettled_default", title, months // 12, q.thresholds.default_bar_years, _Q37)


def _senior_conditions(q: OpeningQuestion) -> Finding:
    t = q.thresholds
    declared = must_be("senior_declaration", DECLARATION, q.declaration_signed, True, _Q13)
    experienced, experience = one_of(
        at_least("senior_trades", _TRADES, q.market_trades, t.senior_min_trades, _Q13),
        must_be("senior_finance_job", _JOB, q.worked_in_finance, True, _Q13),
        must_be("senior_expertise", _EXPERTISE, q.other_expertise, True, _Q13),
    )
    wealth = at_least("senior_wealth", _WEALTH, q.wealth, t.senior_min_wealth, _Q13)
    income = must_be("senior_fixed_income", _INCOME, q.fixed_income_proof, True, _Q13)
    met = all_of((declared.passed, experienced, wealth.passed, income.passed))
    return met, (declared, *experience, wealth, income)
