"""The 2022 rulebook's means test: a senior who does not pass it may open long options only."""

from dataclasses import dataclass
from decimal import Decimal

from rules.engine.citations import AMENDMENTS
from rules.engine.eligibility.logic import OUTCOMES, Finding, both, every, one_of
from rules.engine.text import N_
from rules.engine.thresholds import Thresholds
from rules.engine.verdicts import Verdict, at_least, must_be

DECLARATION = N_("Signed the declaration for seniors")


@dataclass(frozen=True, slots=True)
class MeansQuestion:
    thresholds: Thresholds
    declaration_signed: bool | None = None
    fixed_income: Decimal | None = None  # a year's
    wealth: Decimal | None = None


def judge_means(q: MeansQuestion) -> Verdict:
    declared = every(must_be("senior_declaration", DECLARATION, q.declaration_signed, True, AMENDMENTS))
    result, checks = both(declared, means(q.fixed_income, q.wealth, q.thresholds))
    return Verdict(OUTCOMES[result], {}, tuple(checks))


def means(income: Decimal | None, wealth: Decimal | None, thresholds: Thresholds) -> Finding:
    by_income = N_("To open more than long options, either: fixed income for a year")
    by_assets = N_("To open more than long options, or: assets")
    return one_of(
        at_least("means_income", by_income, income, thresholds.senior_min_income, AMENDMENTS),
        at_least("means_assets", by_assets, wealth, thresholds.senior_min_assets, AMENDMENTS),
    )
