"""Proof of wealth on its own, which moves the 2022 rulebook's cap on margin."""

from dataclasses import dataclass
from decimal import Decimal

from rules.engine.account import ZERO
from rules.engine.citations import AMENDMENTS
from rules.engine.eligibility.logic import OUTCOMES
from rules.engine.text import N_
from rules.engine.thresholds import Thresholds
from rules.engine.verdicts import Check, Relation, Verdict


@dataclass(frozen=True, slots=True)
class WealthQuestion:
    thresholds: Thresholds
    wealth: Decimal | None = None


def judge_wealth(q: WealthQuestion) -> Verdict:
    passed = None if q.wealth is None else q.wealth > 0
    proven = Check("proven_wealth", N_("Assessed wealth"), passed, q.wealth, Relation.ABOVE, ZERO, AMENDMENTS)
    return Verdict(OUTCOMES[passed], {"proven_wealth": q.wealth}, (proven,))
