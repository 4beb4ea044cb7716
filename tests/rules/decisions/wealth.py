"""A small kind of decision."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from rules.decisions.kinds import Kind
from rules.engine.thresholds import Thresholds
from rules.engine.verdicts import Verdict, at_least
from rules.foundation.actors import SYSTEM
from rules.rulebooks import thresholds_on
from tests.factories import taipei

AT = taipei("2025-03-11 10:00")
NOW = {"actor": SYSTEM, "at": AT}


@dataclass(frozen=True)
class WealthQuestion:
    wealth: Decimal
    thresholds: Thresholds


def judge_wealth(question):
    check = at_least("wealth", "Wealth", question.wealth, question.thresholds.senior_min_wealth, "Q13")
    return Verdict(
        "enough" if check.passed else "short", {"short_by": check.required - check.actual}, (check,)
    )


WEALTH = Kind("test_wealth", "Wealth", question=WealthQuestion, rule=judge_wealth)


def question(wealth):
    return WealthQuestion(Decimal(wealth), thresholds_on(date(2025, 3, 11)))
