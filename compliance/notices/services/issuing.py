"""Writes notices, and hands their SMS and email to the outbox."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import Any

from django.db import transaction
from django.db.models import F

from accounts.models import Account
from accounts.standing import lock_accounts
from compliance.notices.kinds import HANDLING
from compliance.notices.kinds import NoticeKind as NoticeKind
from compliance.notices.models import UNSENT, Medium, Notice
from compliance.notices.services.recording import close_ungiven, message_key, record_shadows
from compliance.notices.wording.templates import Writer
from compliance.outbox.services import Outgoing, enqueue
from rules.decisions.models import Decision
from rules.engine.errors import Refusal
from rules.engine.text import N_
from rules.foundation.actors import SYSTEM, Actor
from rules.foundation.bulk import insert_all
from rules.foundation.fields import canonical_json, to_stored
from rules.foundation.mode import is_shadow
from rules.foundation.packing import Packer

SUPERSEDED = "superseded"
AUTOMATIC = frozenset({Medium.SMS.value, Medium.EMAIL.value})
_CONTACT = (
    "id",
    "number",
    "trader__name",
    "trader__phone",
    "trader__email",
    "agreement__channels",
    "agreement__email_replaces_letter",
)


@dataclass(frozen=True, slots=True)
class NoticeDraft:
    account_id: int
    kind: str
    key: str
    facts: Mapping[str, Any] = field(default_factory=dict)
    decision: Decision | None = None


@transaction.atomic(savepoint=False)
def issue_notices(drafts: Sequence[NoticeDraft], at: datetime) -> list[Notice]:
    """A notice for each draft. They leave in this order. A known account, kind and key gives the old one."""
    if not drafts:
        return []
    everything = list(_with_written_notices(drafts))
    account_ids, kinds = {d.account_id for d in drafts}, {str(d.kind) for d in everything}
    lock_accounts(account_ids)
    shadow = is_shadow()
    earlier = Notice.objects.filter(
        shadow=shadow, account_id__any=account_ids, kind__any=kinds, key__any={draft.key for draft in drafts}
    )
    known = {(notice.account_id, notice.kind, notice.key): notice for notice in earlier}
    contacts, writer = _contacts(account_ids), Writer(kinds, at)
    new, fresh = [], []
    for draft in everything:
        if (identity := (draft.account_id, str(draft.kind), draft.key)) not in known:
            known[identity] = notice = _write(draft, contacts[draft.account_id], writer, at)
            new.append(notice)
            fresh.append(draft)
    _pack(new, at)
    if shadow:
        for notice in new:
            notice.shadow, notice.for_staff = True, False
        insert_all(new)
        record_shadows(new, at)
    else:
        _close_superseded(fresh, at)
        insert_all(new)
        enqueue([letter for notice in new for letter in _outgoing(notice, contacts[notice.account_id])], at)
    return [known[draft.account_id, str(draft.kind), draft.key] for draft in drafts]


def issue_afresh(shadows: Sequence[Notice], at: datetime) -> list[Notice]:
    """After going live: a real notice of each matter that still stands. The shadow stays what it was."""
    return issue_notices([NoticeDraft(n.account_id, n.kind, n.key, n.facts, n.decision) for n in shadows], at)


def drafts_anew(moves: Sequence[NoticeDraft]) -> list[NoticeDraft]:
    """For notices of moved deadlines: each earlier one that has not been given, with the new deadline."""
    by_matter = {move.decision.subject: move for move in moves if move.decision}
    if not by_matter:
        return []
    unsent = Notice.objects.filter(
        UNSENT, account_id__any={move.account_id for move in moves}, decision__subject__in=by_matter
    ).exclude(kind=NoticeKind.DEADLINE_MOVED)
    return [
        replace(by_matter[matter], kind=kind, facts={**facts, name: by_matter[matter].facts["deadline"]})
        for matter, kind, facts in unsent.order_by("pk").values_list("decision__subject", "kind", "facts")
        for name in {"deadline", "due"} & set(HANDLING[kind].facts)
    ]


def tell_trader(
    account_id: int, kind: str, key: str, facts: Any, decision: Decision | None, at: datetime, **kwargs: Any
) -> None:
    issue_notices([NoticeDraft(account_id, kind, key, facts or {}, decision)], at)


@transaction.atomic
def resend(notice: Notice, *, actor: Actor, at: datetime) -> None:
    """The same words again, to the phone number and address now on file."""
    actor.require("notices.manage_notice")
    notice.require_real()
    if is_shadow():
        raise Refusal("shadow_mode", N_("Nothing is sent in shadow mode."))
    lock_accounts([notice.account_id])
    notice.refresh_from_db()
    if notice.dropped_at is not None:
        raise Refusal("notice_closed", N_("This notice has been closed."))
    if _is_superseded(notice):
        raise Refusal("notice_superseded", N_("A later notice has replaced this one. Send that one again."))
    letters = _outgoing(notice, _contacts([notice.account_id])[notice.account_id])
    if not letters:
        raise Refusal("no_automatic_channel", N_("Neither SMS nor email was agreed for this notice."))
    asked = {"actor": actor.name, "user": actor.user_id}
    again = [replace(m, key=f"{m.key}-{at.timestamp():.0f}", payload={**m.payload, **asked}) for m in letters]
    enqueue(again, at)


def _with_written_notices(drafts: Sequence[NoticeDraft]) -> Iterator[NoticeDraft]:
    for draft in drafts:
        yield draft
        if written := HANDLING[draft.kind].followed_by:
            yield replace(draft, kind=written)


def _contacts(account_ids: Collection[int]) -> dict[int, Any]:
    return {
        row.id: row for row in Account.objects.filter(pk__any=account_ids).values_list(*_CONTACT, named=True)
    }


def _write(draft: NoticeDraft, contact: Any, writer: Writer, at: datetime) -> Notice:
    kind, facts = str(draft.kind), to_stored(draft.facts or {})
    handling = HANDLING[kind]
    if handling.written:
        channels = ["email" if contact.agreement__email_replaces_letter else "letter"]
    else:
        channels = list(dict.fromkeys(contact.agreement__channels or ()))
    subject, body, short_text = writer.write(kind, contact.trader__name, contact.number, facts)
    return Notice(
        account_id=draft.account_id,
        kind=kind,
        key=draft.key,
        facts=facts,
        decision_id=draft.decision.pk if draft.decision else None,
        subject=subject,
        body=body,
        short_text=short_text,
        channels=channels,
        priority=handling.priority,
        issued_at=at,
        due_at=at + timedelta(seconds=handling.patience),
        for_staff=AUTOMATIC.isdisjoint(channels),
    )


def _pack(notices: Sequence[Notice], at: datetime) -> None:
    packer = Packer(at)
    for notice in notices:
        words = canonical_json([notice.subject, notice.body, notice.short_text, notice.facts])
        notice.packed = packer.pack(f"notice:{notice.kind}", words)


def _outgoing(notice: Notice, contact: Any) -> list[Outgoing]:
    payloads = {
        "sms": {"to": contact.trader__phone, "text": notice.short_text},
        "email": {"to": contact.trader__email, "subject": notice.subject, "text": notice.body},
    }
    return [
        Outgoing(
            channel,
            message_key(notice, channel),
            {"notice": notice.pk, **payloads[channel]},
            notice.account_id,
            notice.priority,
        )
        for channel in notice.channels
        if channel in AUTOMATIC
    ]


def _matter(subject: str | None, facts: Mapping[str, Any]) -> str:
    """The record that a notice is about, or else its day."""
    return subject or str(facts.get("day", ""))


def _close_superseded(drafts: Sequence[NoticeDraft], at: datetime) -> None:
    """Nobody should post, send or read out what a later notice has replaced."""
    replaced = {
        (
            draft.account_id,
            kind,
            _matter(draft.decision.subject if draft.decision else None, draft.facts or {}),
        )
        for draft in drafts
        for kind in HANDLING[draft.kind].replaces
    }
    if not replaced:
        return
    unsent = Notice.objects.filter(
        UNSENT, account_id__any={each[0] for each in replaced}, kind__in={each[1] for each in replaced}
    )
    void = [
        notice
        for notice in unsent.annotate(about=F("decision__subject")).order_by("pk")
        if (notice.account_id, notice.kind, _matter(notice.about, notice.facts)) in replaced
    ]
    close_ungiven(void, SUPERSEDED, actor=SYSTEM, at=at)


def _is_superseded(notice: Notice) -> bool:
    kinds = [kind for kind, handling in HANDLING.items() if notice.kind in handling.replaces]
    later = Notice.objects.filter(
        shadow=False, account_id=notice.account_id, kind__in=kinds, pk__gt=notice.pk
    )
    matter = _matter(notice.decision.subject if notice.decision else None, notice.facts)
    others = later.exclude(key=notice.key).values_list("decision__subject", "facts")
    return any(_matter(*each) == matter for each in others)
