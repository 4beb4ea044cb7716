"""A replay is built up step by step, and every version is decided and kept."""

from bisect import bisect_right
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime

from django.db import transaction

from compliance.spreads.decisions import REPLAY
from compliance.spreads.models import Replay
from rules.decisions.replay import question_of
from rules.decisions.services import decide, subject_of
from rules.engine.contracts import product_of
from rules.engine.duties.spreads.sequence import Month, OrderSequence, Step, hours_around, require_months
from rules.engine.errors import InvalidInput
from rules.engine.text import N_
from rules.foundation.actors import Actor
from rules.market.queries import load_market


@transaction.atomic
def start_replay(
    title: str,
    during: datetime,
    months: Mapping[str, Month],
    steps: Sequence[Step] = (),
    *,
    actor: Actor,
    at: datetime,
) -> Replay:
    """`during` is a moment of the session, or of the time just before it opens."""
    actor.require("spreads.replay_orders")
    require_months(months)
    product = load_market(during, months).product(product_of(min(months)))
    sequence = OrderSequence(*hours_around(product, during), product.tick, months, tuple(steps))
    replay = Replay.objects.create(title=title, product=product.code, opens=sequence.opens)
    _decide(replay, sequence, actor, at)
    return replay


def sequence_of(replay: Replay) -> OrderSequence:
    assert replay.decision is not None
    sequence: OrderSequence = question_of(replay.decision)
    return sequence


def set_month(replay: Replay, contract: str, month: Month, *, actor: Actor, at: datetime) -> None:
    _change(replay, lambda old: replace(old, months={**old.months, contract: month}), actor, at)


def add_step(replay: Replay, step: Step, *, actor: Actor, at: datetime) -> None:
    """It goes in by its time, after any other step of the same instant."""

    def added(old: OrderSequence) -> OrderSequence:
        place = bisect_right(old.steps, step.at, key=lambda each: each.at)
        return replace(old, steps=(*old.steps[:place], step, *old.steps[place:]))

    _change(replay, added, actor, at)


def remove_step(replay: Replay, number: int, *, actor: Actor, at: datetime) -> None:
    def removed(old: OrderSequence) -> OrderSequence:
        if not 1 <= number <= len(old.steps):
            raise InvalidInput(
                "no_such_step", N_("There is no step %(number)s."), field="number", number=number
            )
        return replace(old, steps=old.steps[: number - 1] + old.steps[number:])

    _change(replay, removed, actor, at)


@transaction.atomic
def _change(
    replay: Replay, change: Callable[[OrderSequence], OrderSequence], actor: Actor, at: datetime
) -> None:
    actor.require("spreads.replay_orders")
    replay.refresh_from_db(from_queryset=Replay.objects.select_for_update())
    _decide(replay, change(sequence_of(replay)), actor, at)


def _decide(replay: Replay, sequence: OrderSequence, actor: Actor, at: datetime) -> None:
    replay.decision = decide(REPLAY, sequence, subject=subject_of(replay), actor=actor, at=at)[1]
    replay.save(update_fields=["decision"])
