"""Writes decisions. Call it inside the transaction that acts on them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from datetime import datetime
from functools import cache
from hashlib import sha256
from typing import Any
from weakref import WeakKeyDictionary

import msgspec
from django.db import models, transaction

from rules.decisions.appending import Entry, Part, append
from rules.decisions.hashing import stored_form
from rules.decisions.kinds import Kind
from rules.decisions.models import FIRM_CHAIN, Decision, account_chain
from rules.decisions.signals import decisions_recorded
from rules.engine.house_rules.rule import RuleSet
from rules.engine.verdicts import Verdict
from rules.foundation.actors import Actor

SHARED_FIELDS = ("market", "thresholds", "house_rules")
REFERENCE = "$shared"


def _no_floats(text: str) -> None:
    raise TypeError(f"A decision cannot hold the float {text}.")


_decode = msgspec.json.Decoder(float_hook=_no_floats).decode
_AS_COMMAS = bytes.maketrans(b":[]}", b",,,,")


def _refuse_floats(text: bytes) -> None:
    """Without its digits, a float is a point or an exponent between two marks. Only then is it decoded."""
    bare = text.translate(_AS_COMMAS, b"0123456789+-")
    if b",.," in bare or b",.e," in bare or b",e," in bare:
        _decode(text)


@dataclass(frozen=True, slots=True)
class Draft:
    kind: Kind
    verdict: Verdict
    question: Any = None  # the dataclass that kind.rule was given
    account_id: int | None = None
    subject: str = ""
    chain: str = ""  # the account's by default, or else the firm's
    shadow: bool = False  # it is of what would have been done

    @property
    def chain_name(self) -> str:
        return self.chain or (FIRM_CHAIN if self.account_id is None else account_chain(self.account_id))


def subject_of(record: models.Model) -> str:
    return f"{record._meta.label_lower}:{record.pk}"


def decide(
    kind: Kind, question: Any, *, actor: Actor, at: datetime, **about: Any
) -> tuple[Verdict, Decision]:
    """Ask the kind's rule and keep the answer. `about` is a Draft's account_id, subject or chain."""
    assert kind.rule is not None
    verdict = kind.rule(question)
    return verdict, record_all([Draft(kind, verdict, question, **about)], actor=actor, at=at)[0]


def record_act(
    kind: Kind, outcome: str, figures: Mapping[str, Any], *, actor: Actor, at: datetime, **about: Any
) -> Decision:
    return record_all([Draft(kind, Verdict(outcome, figures), **about)], actor=actor, at=at)[0]


@transaction.atomic(savepoint=False)
def record_all(drafts: Sequence[Draft], *, actor: Actor, at: datetime) -> list[Decision]:
    """Any number of decisions, in order, in a fixed number of statements."""
    if not drafts:
        return []
    shared, entries = _SharedInputs(), []
    for draft in drafts:
        verdict, thresholds = draft.verdict, getattr(draft.question, "thresholds", None)
        content = stored_form([shared.take_from(draft.question), verdict.figures, verdict.checks])
        _refuse_floats(content)
        decision = Decision(
            chain=draft.chain_name,
            account_id=draft.account_id,
            subject=draft.subject,
            kind=draft.kind.name,
            outcome=str(verdict.outcome),
            at=at,
            actor=actor.name,
            user_id=actor.user_id,
            rulebook=thresholds.rulebook if thresholds else "",
            policy_version=thresholds.policy_version if thresholds else "",
            shadow=draft.shadow,
        )
        entries.append(Entry(decision, content))
    append(entries, shared.parts, at)
    decisions = [entry.decision for entry in entries]
    decisions_recorded.send(Decision, decisions=decisions, drafts=drafts)
    return decisions


def as_stored(value: Any) -> Any:
    return _decode(stored_form(value))


_rule_sets: WeakKeyDictionary[RuleSet, Part] = WeakKeyDictionary()  # each is large, and lasts for months


class _SharedInputs:
    def __init__(self) -> None:
        self._parts: dict[int, Part] = {}

    @property
    def parts(self) -> list[Part]:
        return list(self._parts.values())

    def take_from(self, question: Any) -> dict[str, Any]:
        if question is None:
            return {}
        inputs = {name: getattr(question, name) for name in _names_in(question.__class__)}
        for name in SHARED_FIELDS:
            if (value := inputs.get(name)) is not None:
                if id(value) not in self._parts:
                    self._parts[id(value)] = _part(name, value)
                inputs[name] = {REFERENCE: self._parts[id(value)].digest}
        return inputs


@cache
def _names_in(question: Any) -> list[str]:
    return [field.name for field in fields(question)]


def _part(name: str, value: Any) -> Part:
    if isinstance(value, RuleSet) and value in _rule_sets:
        return _rule_sets[value]
    text = stored_form(as_stored(value))
    part = Part(name, sha256(text).hexdigest(), text)
    return _rule_sets.setdefault(value, part) if isinstance(value, RuleSet) else part
