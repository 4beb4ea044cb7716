"""Decisions as sections of a page."""

from collections.abc import Iterable, Sequence
from typing import Any

from django.db import models
from django.utils.html import format_html
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from rules.decisions.models import Decision
from rules.decisions.services import as_stored, subject_of
from rules.engine.verdicts import Check, Relation
from rules.foundation.actors import SYSTEM
from rules.foundation.display import badge, label, labelled, link, show_stored, unbroken, url_of
from rules.foundation.mode import marked
from rules.foundation.pages import Section, table

_RESULTS = {True: (_("Passed"), "good"), False: (_("Failed"), "bad"), None: (_("Not known"), "warn")}
_BOUNDS = {
    Relation.AT_LEAST: "≥",
    Relation.AT_MOST: "≤",
    Relation.BELOW: "<",
    Relation.ABOVE: ">",
    Relation.IS_NOT: "≠",
}


def outcome_badge(decision: Decision) -> str:
    words, tone = decision.declared.outcomes.get(decision.outcome, (label(decision.outcome), "neutral"))
    # A cross before "Orders sent" would say that they were not.
    return badge(marked(words, decision.shadow), tone, "!" if tone == "bad" else "")


def actor_name(decision: Decision) -> str:
    return gettext("System") if decision.user_id is None and decision.actor == SYSTEM.name else decision.actor


def headline(decision: Decision) -> str:
    return labelled(**{key: decision.figures.get(key) for key in decision.declared.headline})


def _check_row(check: Check) -> tuple[Any, ...]:
    result = badge(*_RESULTS[check.passed])
    required = format_html("{} {}", _BOUNDS.get(check.relation, ""), show_stored(check.required, check.rule))
    required = unbroken(required) if check.relation in _BOUNDS else required
    if check.rule == "nothing_actionable":  # a fact, not a demand: "failed" would read as a ban on acting
        result, required = (
            badge(_("None in session") if check.passed else _("May be acted on")),
            show_stored(None),
        )
    actual = format_html("<span>{}</span>", show_stored(check.actual, check.rule))
    return result, gettext(check.title), actual, required, check.citation


def checks_section(checks: Sequence[Any], title: Any = None) -> Section:
    """Takes a verdict's checks, or a decision's. A rule whose code ends like a ratio's shows percentages."""
    rows = [_check_row(check) for check in map(Check._make, as_stored(checks))]
    headers = [_("Result"), _("Condition"), _("Actual"), _("Required"), _("Source")]
    return table(title or _("Conditions"), headers, rows)


def timeline_section(decisions: Iterable[Decision], title: Any = None, **options: Any) -> Section:
    rows = [
        (
            unbroken(show_stored(item.at.isoformat())),
            link(url_of(item), item.declared.title),
            outcome_badge(item),
            headline(item),
            actor_name(item),
        )
        for item in decisions
    ]
    headers = [_("Time"), _("Decision"), _("Outcome"), _("Figures"), _("Who")]
    return table(title or _("Timeline"), headers, rows, **options)


def timeline_of(record: models.Model) -> Section:
    """The decisions whose subject is this record, oldest first."""
    return timeline_section(
        Decision.objects.filter(subject=subject_of(record)).defer("inputs").order_by("id")
    )
