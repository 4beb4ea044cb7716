"""Keeps positions and cash in step with the contract adjustments that have taken effect."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import datetime
from operator import attrgetter

from django.db import transaction

from accounts.book.adjusting import adjustment_of, lots_before, movements_of, positions_since
from accounts.book.booking import Key, book_movements, key_of, reversal_of
from accounts.book.models import Combination, ContractAdjustment, Movement
from accounts.book.services.expiry import expiring_again
from accounts.book.services.moving import positions_moved
from accounts.standing import lock_accounts
from rules.engine.adjustments import Adjustment, adjusted_contract, ex_date
from rules.engine.contracts import product_of
from rules.foundation import prepared
from rules.foundation.actors import Actor
from rules.market.queries import load_calendar

_figures = attrgetter("kind", "contract", "lots", "price", "cash", "day_trade", "opened_at", "opened_on")


@transaction.atomic
def adjust_positions(
    rows: Sequence[ContractAdjustment], keys: Collection[Key] | None = None, *, actor: Actor, at: datetime
) -> list[int]:
    """Books those that stand and undoes those withdrawn. Gives the accounts that changed."""
    actor.require_system()
    if keys is None:
        keys = {key for row in rows for key in positions_since(row.product, row.day)}
    lock_accounts({account_id for account_id, _contract in keys})
    since = min(row.effective_at for row in rows if row.effective_at)
    changed = _follow(ContractAdjustment.objects.filter(effective_at__gte=since), keys, actor, at, None)
    if account_ids := sorted({account_id for account_id, _contract in changed}):
        for row in rows:
            _carry_combinations(row, account_ids, at)
        positions_moved(account_ids, at)
    return account_ids


def follow_adjustments(movements: Sequence[Movement], actor: Actor, at: datetime) -> None:
    """After fills or their reversals: what was traded before an ex-date is adjusted, however late it came."""
    undone = [each.reverses_id for each in movements if each.reverses_id]
    traded = [*movements, *Movement.objects.filter(pk__any=undone)] if undone else movements
    since = min(each.filled_at for each in traded)
    if not prepared.run("SELECT 1 FROM book_contractadjustment WHERE effective_at > %s LIMIT 1", [since]):
        return
    if rows := ContractAdjustment.objects.standing().filter(effective_at__gt=since):
        _follow(rows, set(map(key_of, movements)), actor, at, at if undone else None)


def _follow(
    rows: Collection[ContractAdjustment],
    keys: Collection[Key],
    actor: Actor,
    at: datetime,
    counts_from: datetime | None,
) -> set[Key]:
    """In the order of time, since one adjustment's lots may be the next one's."""
    changed: set[Key] = set()
    for row in sorted(rows, key=attrgetter("effective_at", "pk")):
        ours = {key for key in (*keys, *changed) if product_of(key[1]) == row.product}
        if ours and (movements := _lacking(row, ours, counts_from)):
            moved = set(map(key_of, movements))
            with expiring_again(moved, actor, at):
                book_movements(movements, actor, at)
            changed |= moved
    return changed


def _lacking(row: ContractAdjustment, keys: Collection[Key], counts_from: datetime | None) -> list[Movement]:
    """Where a position's movements are not what they should be: their reversals, and the right ones."""
    assert row.effective_at is not None
    adjustment = adjustment_of(row, row.day)
    held = {} if row.withdrawn_at else lots_before(adjustment, row.effective_at, keys)
    booked, day, lacking = _booked(row, keys), ex_date(adjustment, load_calendar()), []
    for key in sorted(keys):
        wrong, right = booked[key], list(movements_of(adjustment, held.get(key, ())))
        if list(map(_figures, wrong)) == list(map(_figures, right)):
            continue
        since = max(filter(None, [counts_from, *(each.counts_from for each in wrong)]), default=None)
        lacking += [reversal_of(each, "", since or row.effective_at) for each in wrong]
        for movement in right:
            movement.account_id, movement.adjustment_id = key[0], row.pk
            movement.filled_at, movement.day, movement.counts_from = row.effective_at, day, since
        lacking += right
    return lacking


def _booked(row: ContractAdjustment, keys: Collection[Key]) -> dict[Key, list[Movement]]:
    """By the position that they came of."""
    found: dict[Key, list[Movement]] = defaultdict(list)
    ours = Movement.objects.filter(adjustment=row, account_id__any={key[0] for key in keys}, reversals=None)
    for movement in ours.order_by("pk"):
        found[movement.account_id, f"{row.product} {movement.contract.partition(' ')[2]}"].append(movement)
    return found


def _carry_combinations(row: ContractAdjustment, account_ids: Collection[int], at: datetime) -> None:
    """A designated combination follows its legs, there and back. What no longer fits is trimmed after."""
    if not row.into and row.split == 1:
        return
    product = adjustment_of(row, row.day).product
    old, new = (row.into, row.product) if row.withdrawn_at else (row.product, row.into)
    old, move = old or row.product, Adjustment(product, row.day, into=new)
    for each in list(Combination.objects.filter(account_id__any=account_ids, until=None).order_by("pk")):
        legs = each.first, each.second
        if old not in map(product_of, legs):
            continue
        Combination.objects.filter(pk=each.pk).update(until=at)
        each.first, each.second = (
            adjusted_contract(move, leg) if product_of(leg) == old else leg for leg in legs
        )
        each.pk, each.since = None, at
        each.lots *= 1 if row.withdrawn_at else row.split
        each.save()
