"""Ends a hold: by an officer's word, or because its time has run out."""

from datetime import datetime

from django.db import transaction

from rules.engine.errors import Refusal
from rules.engine.text import N_
from rules.foundation.actors import SYSTEM, Actor
from rules.foundation.proposals import require_reason
from rules.market.models import HeldPrice
from rules.market.services.board import Board
from rules.market.services.guard import Guard, Status


@transaction.atomic
def release_held_price(hold: HeldPrice, reason: str = "", *, actor: Actor, at: datetime) -> None:
    guard = _guard_of(hold, actor, at)
    guard.release(hold, Status.RELEASED, reason)
    guard.save()
    guard.board.save(at)


@transaction.atomic
def discard_held_price(hold: HeldPrice, reason: str, *, actor: Actor, at: datetime) -> None:
    guard = _guard_of(hold, actor, at)
    require_reason(reason)
    guard.decide(hold, Status.DISCARDED, reason)
    guard.save()


@transaction.atomic
def release_due_prices(at: datetime) -> int:
    """A price that nothing has contradicted in time is taken as true."""
    waiting = HeldPrice.objects.filter(status=Status.HELD, held_until__lte=at)
    if not (contracts := list(waiting.values_list("contract", flat=True))):
        return 0
    guard = Guard(Board.at(contracts, SYSTEM, at), at)
    due = [hold for hold in guard.holds.values() if hold.held_until <= at]
    for hold in due:
        guard.release(hold, Status.TIMED_OUT)
    guard.save()
    guard.board.save(at)
    return len(due)


def _guard_of(hold: HeldPrice, actor: Actor, at: datetime) -> Guard:
    actor.require("market.review_heldprice")
    guard = Guard(Board.at([hold.contract], actor, at), at)
    if guard.holds.get(hold.contract) != hold:
        raise Refusal("no_longer_held", N_("This price is no longer held."))
    guard.holds[hold.contract] = hold
    return guard
