"""Links decisions to the ends of their chains, and stores them.

The ends are read without a lock, and each is moved only if it is still where it was read. So a chain's row is
written once. Trying to move it locks it either way, so that a second try cannot fail.
"""

from collections.abc import Collection, Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple

import msgspec

from rules.decisions.hashing import hash_of, stored_form
from rules.decisions.models import CHAIN_HEAD, Chain, Decision, SharedInput
from rules.foundation import prepared
from rules.foundation.arrays import as_array
from rules.foundation.bulk import insert_all, insert_parts, mark_saved
from rules.foundation.numbering import stand_in_ids
from rules.foundation.packing import DICTIONARIES_OF_MONTH, LONGEST_SAMPLE, Packer, decode_when_read, month_of

End = tuple[int, str]  # a chain's length, and its last hash
_NEW: End = (0, "")
_MOST_IN_A_HURRY = 1000  # A larger batch is of the close, which is most of what is stored.


class Entry(NamedTuple):
    decision: Decision
    content: bytes  # the stored form of its inputs, figures and checks


class Part(NamedTuple):
    """A shared input."""

    name: str
    digest: str
    text: bytes


_READ = f"""
    SELECT 'end', name, length, {CHAIN_HEAD} FROM {Chain._meta.db_table}
        WHERE name = ANY(%(chains)s::text[])
    UNION ALL SELECT 'part', digest, NULL, NULL FROM {SharedInput._meta.db_table}
        WHERE digest = ANY(%(parts)s::text[])
    UNION ALL SELECT 'dictionary', *, NULL FROM ({DICTIONARIES_OF_MONTH}) AS known"""
# Both are in order, so that two batches cannot wait for each other.
_MOVE = f"""
    INSERT INTO {Chain._meta.db_table} AS chain (name, length, hashes)
    SELECT name, length, decode(head, 'hex')
    FROM unnest(%s::text[], %s::bigint[], %s::text[]) AS moved (name, length, head)
    ON CONFLICT (name) DO UPDATE SET length = excluded.length, hashes = excluded.hashes, head = NULL
    WHERE chain.length = (%s::jsonb ->> chain.name)::bigint RETURNING name"""
_SHARE = f"""
    INSERT INTO {SharedInput._meta.db_table} (digest, body, packed)
    SELECT digest, body::jsonb, decode(packed, 'hex')
    FROM unnest(%s::text[], %s::text[], %s::text[]) AS part (digest, body, packed)
    ORDER BY digest ON CONFLICT DO NOTHING"""


def append(entries: Sequence[Entry], parts: Collection[Part], at: datetime) -> None:
    ends, stored, packer = _read({entry.decision.chain for entry in entries}, parts, at)
    for decision, content in entries:
        # A long one keeps its own columns, so that a list need not read its inputs.
        if len(content) <= LONGEST_SAMPLE:
            decision.packed = packer.pack(decision.kind, content, tightly=len(entries) > _MOST_IN_A_HURRY)
        if decision.packed is None:
            decision.inputs, decision.figures, decision.checks = msgspec.json.decode(content)
    _store(entries, ends, _to_share({part for part in parts if part.digest not in stored}, packer), at)
    for decision, content in entries:
        if decision.packed is not None:
            decode_when_read(decision, content, ("inputs", "figures", "checks"))


def _store(entries: Sequence[Entry], ends: Mapping[str, End], new_parts: list[Any], at: datetime) -> None:
    chains = set(ends)
    if len(entries) == 1 and not stand_in_ids(1):
        if _append_one(entries[0], ends, new_parts):
            return
    else:
        moved = prepared.run(_MOVE, _link(entries, ends), keep_plan=False)
        chains -= {name for (name,) in moved}
    if overtaken := [entry for entry in entries if entry.decision.chain in chains]:
        moved = prepared.run(_MOVE, _link(overtaken, _read(chains, (), at)[0]), keep_plan=False)
        assert len(moved) == len(chains)
    if new_parts:
        prepared.run(_SHARE, new_parts)
    # The ids are taken under the chains' locks, so they rise along each chain.
    insert_all([entry.decision for entry in entries])


def _read(
    chains: Collection[str], parts: Collection[Part], at: datetime
) -> tuple[dict[str, End], set[str], Packer]:
    """The chains' ends, the digests of those parts that are stored already, and a packer."""
    params = {
        "chains": as_array(chains),
        "parts": as_array(part.digest for part in parts),
        "month": month_of(at),
    }
    ends, stored, dictionaries = dict.fromkeys(chains, _NEW), set(), []
    for sort, name, number, head in prepared.run(_READ, params, keep_plan=len(chains) == 1):
        if sort == "end":
            ends[name] = (number, head)
        elif sort == "part":
            stored.add(name)
        else:
            dictionaries.append((name, number))
    return ends, stored, Packer(at, dictionaries)


def _to_share(parts: Collection[Part], packer: Packer) -> list[Any]:
    """The parameters of _SHARE, if there is anything to store."""
    rows = []
    for name, digest, text in parts:
        packed = packer.pack(f"shared:{name}", b"[%b]" % text)
        rows.append((digest, text.decode(), None) if packed is None else (digest, None, packed.hex()))
    return [as_array(column) for column in zip(*rows, strict=True)]


def _link(entries: Sequence[Entry], read: Mapping[str, End]) -> list[Any]:
    """Gives each its place and its hashes. Returns the parameters of _MOVE."""
    ends = dict(read)
    for decision, content in entries:
        length, head = ends[decision.chain]
        decision.sequence, decision.previous_hash = length + 1, head
        decision.hash = hash_of(decision, content)
        decision.hashes = None if decision.packed is None else _as_bytes(decision.hash + head)
        ends[decision.chain] = (length + 1, decision.hash)
    names = sorted(ends)
    lengths, heads = zip(*map(ends.__getitem__, names), strict=True)
    expected = stored_form({name: length for name, (length, _head) in read.items()}).decode()
    return [as_array(names), as_array(lengths), as_array(heads), expected]


def _as_bytes(hashes: str) -> bytes | None:
    """None after an end that has been tampered with, which must not stop the next decision."""
    try:
        raw = bytes.fromhex(hashes)
    except ValueError:
        return None
    return raw if raw.hex() == hashes and len(raw) <= 64 else None


def _append_one(entry: Entry, ends: Mapping[str, End], new_parts: list[Any]) -> bool:
    """In one statement, as an order's check needs. False if another decision has taken its place."""
    move = _link([entry], ends)
    columns, places, values = insert_parts(entry.decision)
    # A part is stored after the chain is locked, as in a batch.
    sharing = f", shared AS ({_SHARE.replace('ORDER BY', 'WHERE EXISTS (SELECT FROM moved) ORDER BY')})"
    rows = prepared.run(
        f"""WITH moved AS ({_MOVE}){sharing if new_parts else ""}
            INSERT INTO {Decision._meta.db_table} ({columns}) SELECT {places} FROM moved RETURNING id""",
        [*move, *new_parts, *values],
    )
    if rows:
        entry.decision.pk = rows[0][0]
        mark_saved([entry.decision])
    return bool(rows)
