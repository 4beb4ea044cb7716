"""The after-hours checklist (盤後交易重點提要檢核表), without which no non-exempt product opens."""

from dataclasses import dataclass

from rules.engine.citations import AFTER_HOURS
from rules.engine.eligibility.logic import OUTCOMES
from rules.engine.text import N_
from rules.engine.verdicts import Verdict, must_be


@dataclass(frozen=True, slots=True)
class ChecklistQuestion:
    signed: bool | None = None


def judge_checklist(q: ChecklistQuestion) -> Verdict:
    title = N_("Answered every point of the after-hours checklist, and signed it")
    signed = must_be("checklist_signed", title, q.signed, True, AFTER_HOURS)
    return Verdict(OUTCOMES[signed.passed], {}, (signed,))
