"""Counts the rules that fired in a decision on an order, a withdrawal or an application."""

from collections.abc import Sequence
from typing import Any

from compliance.house_rules.models import Firing
from rules.decisions.models import Decision
from rules.decisions.services import Draft
from rules.engine.house_rules.verdicts import FIRED
from rules.foundation.bulk import insert_all


def note_firings(decisions: Sequence[Decision], drafts: Sequence[Draft] = (), **details: Any) -> None:
    for place, decision in enumerate(decisions):
        # The draft is asked first, to spare decoding every close's figures.
        if (not drafts or FIRED in drafts[place].verdict.figures) and (fired := decision.figures.get(FIRED)):
            counted = _counted(decision)
            about = {"account_id": decision.account_id, "decision_id": decision.pk, "at": decision.at}
            insert_all(
                [
                    Firing(
                        version_id=each["version_id"],
                        known=each["condition_holds"] is not None,
                        on_trial=each["on_trial"],
                        **about,
                    )
                    for each in fired
                    if each["version_id"] not in counted
                ]
            )


def _counted(decision: Decision) -> set[int | None]:
    """An application or a held withdrawal is checked more than once, and is one firing."""
    if not decision.subject:
        return {None}
    earlier = Decision.objects.filter(subject=decision.subject, pk__lt=decision.pk)
    fired = earlier.values_list("figures", flat=True)
    return {None, *(each["version_id"] for figures in fired for each in figures.get(FIRED, ()))}
