"""A decision's hash covers everything that it says, and the hash of the one before."""

from datetime import UTC
from hashlib import sha256
from typing import Any

import msgspec

from rules.decisions.models import Decision

_sorted_json = msgspec.json.Encoder(order="sorted").encode


def stored_form(value: Any) -> bytes:
    """JSON with every key in order, so that it is the same after a trip through a jsonb column."""
    return _sorted_json(value)


def digest_of(value: Any) -> str:
    return sha256(stored_form(value)).hexdigest()


def hash_of(decision: Decision, content: bytes | None = None) -> str:
    """`content` is the stored form of its inputs, figures and checks together, for a caller who has it."""
    if content is None:
        content = stored_form([decision.inputs, decision.figures, decision.checks])
    return digest_of(
        [
            decision.previous_hash,
            decision.chain,
            decision.sequence,
            decision.account_id,
            decision.subject,
            decision.kind,
            decision.outcome,
            decision.at.astimezone(UTC),
            decision.actor,
            decision.user_id,
            decision.rulebook,
            decision.policy_version,
            msgspec.Raw(content[1:-1]),
            *(["shadow"] if decision.shadow else []),
        ]
    )
