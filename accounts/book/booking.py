"""Puts movements into the book: the movement, its lots and its cash. The caller holds the accounts' locks."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from datetime import datetime
from typing import Any

from accounts.book.matching import OpenLot, Proceeds, apply, in_order, play, total
from accounts.book.models import LedgerEntry, Lot, Movement
from accounts.book.posting import Posting, post
from rules.foundation import prepared
from rules.foundation.actors import Actor
from rules.foundation.arrays import as_array
from rules.foundation.bulk import copy_rows, insert_all, reserve_ids

Key = tuple[int, str]  # an account's id and a contract

# OFFSET 0 makes it one index probe a key. During an import the statistics lag, and invite a scan a batch.
_BY_KEY = """SELECT found.* FROM unnest(%s::bigint[], %s::text[]) AS wanted (account_id, contract),
    LATERAL (SELECT {} FROM {} WHERE account_id = wanted.account_id AND contract = wanted.contract
             OFFSET 0) AS found"""
_LATE = """SELECT account_id, contract
    FROM unnest(%s::bigint[], %s::text[], %s::timestamptz[]) AS new (account_id, contract, at)
    WHERE at < (SELECT max(filled_at) FROM book_movement
                WHERE account_id = new.account_id AND contract = new.contract)"""
_ENTRY_KINDS = dict.fromkeys(
    (Movement.Kind.OPENING.value, Movement.Kind.OFFSET.value), LedgerEntry.Kind.TRADE.value
)


def key_of(movement: Movement) -> Key:
    return movement.account_id, movement.contract


def book_movements(movements: Sequence[Movement], actor: Actor, at: datetime) -> None:
    """In a fixed number of statements. Movements at one instant count in the order given."""
    if not movements:
        return
    arriving: dict[Key, list[Movement]] = defaultdict(list)
    for movement, pk in zip(movements, reserve_ids(Movement, len(movements)), strict=True):
        movement.id, movement.recorded_at, movement.actor = pk, at, actor.name
        arriving[key_of(movement)].append(movement)
    before = load_lots(arriving)
    histories = load_histories(_out_of_order(arriving))
    after: dict[Key, list[OpenLot]] = {}
    postings: list[Posting] = []
    for key, new in arriving.items():
        new.sort(key=in_order)
        if key in histories:
            after[key] = _match_again(histories[key], new, postings, at)
        else:
            queue = after[key] = list(before.get(key, ()))
            for movement in new:
                _add(postings, movement, apply(queue, movement))
    insert_all(movements)
    _save_lots(before, after)
    post(postings, actor, at)


def reversal_of(movement: Movement, note: str, at: datetime) -> Movement:
    return Movement(
        account_id=movement.account_id,
        kind=Movement.Kind.REVERSAL.value,
        contract=movement.contract,
        lots=-movement.lots,
        price=movement.price,
        day_trade=movement.day_trade,
        fee=-movement.fee,
        tax=-movement.tax,
        currency=movement.currency,
        multiplier=movement.multiplier,
        filled_at=at,
        day=movement.day,
        reverses_id=movement.pk,
        note=note,
    )


def load_lots(keys: Collection[Key]) -> dict[Key, list[OpenLot]]:
    found: dict[Key, list[OpenLot]] = {}
    query = _BY_KEY.format(", ".join(["account_id", *OpenLot._fields]), "book_lot")
    rows = prepared.run(f"{query} ORDER BY opened_at, id", _arrays(keys), keep_plan=len(keys) == 1)
    for account_id, *columns in rows:
        lot = OpenLot._make(columns)
        found.setdefault((account_id, lot.contract), []).append(lot)
    return found


def load_histories(keys: Collection[Key]) -> dict[Key, list[Movement]]:
    found: dict[Key, list[Movement]] = {key: [] for key in keys}
    if keys:
        query = _BY_KEY.format("*", "book_movement")
        for movement in Movement.objects.raw(query, _arrays(keys)).iterator():
            found[key_of(movement)].append(movement)
    return found


def _arrays(keys: Collection[Key]) -> list[Any]:
    return [as_array(key[0] for key in keys), as_array(key[1] for key in keys)]


def _out_of_order(arriving: Mapping[Key, Sequence[Movement]]) -> set[Key]:
    """The positions whose past changes: by a reversal, an adjustment, or a movement older than one booked."""
    earliest = [min(movement.filled_at for movement in new) for new in arriving.values()]
    late = set(prepared.run(_LATE, [*_arrays(arriving), as_array(earliest)], keep_plan=len(arriving) == 1))
    return late | {
        key for key, new in arriving.items() if any(each.reverses_id or each.adjustment_id for each in new)
    }


def _match_again(
    history: list[Movement], new: list[Movement], postings: list[Posting], at: datetime
) -> list[OpenLot]:
    """Post each new movement's own cash, and in one more entry what it changes for those already booked."""
    booked = play(history)[1]
    queue, due = play([*history, *new])
    for movement in new:
        own = due[movement.pk] if movement.reverses_id is None else booked[movement.reverses_id].negated()
        booked[movement.pk] = own
        _add(postings, movement, own)
    difference = total([*due.values(), total(booked.values()).negated()])
    if any(difference):
        cause = new[0]
        posting = Posting(
            cause.account_id, LedgerEntry.Kind.RESTATEMENT.value, cause.currency, at, *difference
        )
        posting.reference, posting.contract, posting.movement_id = cause.reference, cause.contract, cause.pk
        postings.append(posting)
    return queue


def _add(postings: list[Posting], movement: Movement, proceeds: Proceeds) -> None:
    if any(proceeds):
        kind = _ENTRY_KINDS.get(movement.kind, movement.kind)
        posting = Posting(movement.account_id, kind, movement.currency, movement.filled_at, *proceeds)
        posting.day, posting.reference, posting.note = movement.day, movement.reference, movement.note
        posting.contract, posting.movement_id = movement.contract, movement.pk
        postings.append(posting)


def _save_lots(before: Mapping[Key, list[OpenLot]], after: Mapping[Key, list[OpenLot]]) -> None:
    was = {lot.id: lot for queue in before.values() for lot in queue}
    rows = []
    for (account_id, _contract), queue in after.items():
        for lot in queue:
            if was.get(lot.id) == lot:
                del was[lot.id]
            else:
                rows.append((account_id, *lot))
    if was:
        prepared.run(
            "DELETE FROM book_lot WHERE id = ANY(%s::bigint[])", [as_array(was)], keep_plan=len(after) == 1
        )
    if rows:
        copy_rows(Lot, ["account_id", *OpenLot._fields], rows)
