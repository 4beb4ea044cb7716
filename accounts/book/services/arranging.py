"""What the services of combinations, pledges, prepayments and surcharges share."""

from datetime import datetime
from typing import Any

from django.db import models

from accounts.book.decisions import ARRANGEMENT
from accounts.book.models.spells import Spell
from rules.decisions.services import record_act, subject_of
from rules.engine.errors import Refusal
from rules.engine.text import N_
from rules.foundation.actors import Actor


def end(spell: Spell, at: datetime) -> None:
    if not type(spell)._default_manager.filter(pk=spell.pk, until=None).update(until=at):
        raise Refusal("already_ended", N_("It is no longer in force."))
    spell.until = at


def record(outcome: str, subject: models.Model, actor: Actor, at: datetime, **figures: Any) -> None:
    about = {"account_id": getattr(subject, "account_id", None), "subject": subject_of(subject)}
    record_act(ARRANGEMENT, outcome, figures, actor=actor, at=at, **about)
