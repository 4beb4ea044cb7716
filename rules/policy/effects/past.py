from dataclasses import fields, is_dataclass, replace
from datetime import datetime
from typing import Any

import msgspec
from django.db.models import Q

from rules.decisions.kinds import all_kinds
from rules.decisions.models import Decision
from rules.decisions.replay import question_of
from rules.decisions.services import as_stored
from rules.engine.account import Category
from rules.engine.errors import Refusal
from rules.policy.directory import Holder, accounts
from rules.policy.effects.comparison import Comparison, differing
from rules.policy.models import Impact, ImpactLine

# A large firm logs a close for every account every day, so each kind is followed only so far back.
NEWEST_OF_EACH_KIND = 20_000


def first_cursors() -> dict[str, Any]:
    return {
        name: {"left": NEWEST_OF_EACH_KIND}
        for name, kind in all_kinds().items()
        if kind.rule and kind.question and any(field.name == "thresholds" for field in fields(kind.question))
    }


def compare_decisions(impact: Impact, comparison: Comparison, count: int) -> list[ImpactLine]:
    """Asks the next `count` stored questions again, newest first, under the proposed values."""
    decisions: list[Decision] = []
    for kind in sorted(impact.decision_cursors):
        if len(decisions) < count:
            decisions += _next_of_kind(impact, kind, comparison, count - len(decisions))
    holders = accounts().by_id({each.account_id for each in decisions if each.account_id is not None})
    lines = []
    for decision in decisions:
        holder = holders.get(decision.account_id or 0)
        try:
            differences = _differences(decision, holder, comparison)
        except (Refusal, msgspec.ValidationError):
            impact.decisions_unjudged += 1
            continue
        if differences:
            lines.append(
                ImpactLine(
                    change_id=impact.pk,
                    account_id=decision.account_id,
                    account=holder.number if holder else "",
                    decision_id=decision.pk,
                    outcome_changes="outcome" in differences,
                    differences=differences,
                )
            )
    impact.decisions_checked += len(decisions)
    impact.decisions_affected += len(lines)
    return lines


def _next_of_kind(impact: Impact, kind: str, comparison: Comparison, count: int) -> list[Decision]:
    cursor = impact.decision_cursors.pop(kind)
    rows = Decision.objects.filter(kind=kind).exclude(rulebook="").order_by("-at", "-id")
    if all(account_id for _tier, account_id in comparison.scopes):
        rows = rows.filter(account_id__any=[account_id for _tier, account_id in comparison.scopes])
    if "id" in cursor:
        at = datetime.fromisoformat(cursor["at"])
        rows = rows.filter(Q(at__lt=at) | Q(id__lt=cursor["id"]), at__lte=at)
    found = list(rows[: min(count, cursor["left"])])
    if len(found) == count < cursor["left"]:
        last = found[-1]
        impact.decision_cursors[kind] = {
            "at": last.at.isoformat(),
            "id": last.pk,
            "left": cursor["left"] - count,
        }
    return found


def _differences(decision: Decision, holder: Holder | None, comparison: Comparison) -> dict[str, Any]:
    kind, question = decision.declared, question_of(decision)
    under = holder.under if holder else (_is_professional(question), None, None)
    thresholds = comparison.amend(question.thresholds, under)
    if kind.rule is None or thresholds == question.thresholds:
        return {}
    # Both sides are worked out now, so that a figure added to the log by a workflow is no difference.
    before, after = (
        as_stored({"outcome": verdict.outcome} | {name: verdict.figures.get(name) for name in kind.headline})
        for verdict in (kind.rule(question), kind.rule(replace(question, thresholds=thresholds)))
    )
    return differing(before, after)


def _is_professional(question: Any) -> bool:
    """An applicant has no account yet, and so is known only from the question."""
    parts = [question, *(getattr(question, field.name) for field in fields(question))]
    return any(
        is_dataclass(part) and getattr(part, "category", None) == Category.PROFESSIONAL for part in parts
    )
