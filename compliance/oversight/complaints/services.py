from datetime import date, datetime, timedelta
from hashlib import sha256
from typing import Any

from django.core.files.base import File
from django.db import transaction

from accounts.models import Account
from accounts.standing import lock_accounts
from compliance.notices.services import NoticeDraft, NoticeKind, issue_notices
from compliance.oversight.complaints.decisions import COMPLAINT
from compliance.oversight.complaints.models import Complaint, Exhibit
from compliance.oversight.evidence.dossier import EARLIEST, check_period
from compliance.oversight.evidence.models import Pack
from compliance.oversight.evidence.services import make_pack
from rules.decisions.models import Decision
from rules.decisions.services import record_act, subject_of
from rules.engine.calendar import local_date
from rules.engine.errors import InvalidInput, Refusal
from rules.engine.text import N_
from rules.foundation.actors import Actor

HANDLE = "complaints.handle_complaint"
TIME_TO_ANSWER = timedelta(days=30)
LARGEST_MEGABYTES = 50
Status = Complaint.Status


@transaction.atomic
def receive_complaint(
    account: Account,
    received_on: date,
    route: str,
    summary: str,
    first_day: date,
    last_day: date,
    *,
    actor: Actor,
    at: datetime,
) -> Complaint:
    actor.require("complaints.add_complaint")
    check_period(first_day, last_day, at)
    if not EARLIEST <= received_on <= local_date(at):
        raise InvalidInput("invalid_date", N_("Give a day between 1998 and today."), field="received_on")
    lock_accounts([account.pk])
    complaint = Complaint.objects.create(
        account=account,
        received_on=received_on,
        route=route,
        summary=summary,
        first_day=first_day,
        last_day=last_day,
        due_on=received_on + TIME_TO_ANSWER,
    )
    _record(complaint, "received", actor, at, note=summary)
    return complaint


@transaction.atomic
def assign_complaint(complaint: Complaint, assignee: Any, *, actor: Actor, at: datetime) -> None:
    _take_up(complaint, actor)
    if not assignee.has_perm(HANDLE):
        raise InvalidInput(
            "not_an_investigator", N_("This person cannot handle complaints."), field="assignee"
        )
    complaint.assignee, complaint.status = assignee, Status.ASSIGNED
    complaint.save()
    _record(complaint, "assigned", actor, at, investigator=assignee.get_username())


@transaction.atomic
def note_finding(complaint: Complaint, note: str, *, actor: Actor, at: datetime) -> None:
    _take_up(complaint, actor)
    _record(complaint, "noted", actor, at, note=note)


@transaction.atomic
def attach_document(complaint: Complaint, file: "File[bytes]", *, actor: Actor, at: datetime) -> Exhibit:
    """Also after the answer, since a ruling comes later."""
    actor.require(HANDLE)
    if file.size > LARGEST_MEGABYTES << 20:
        text = N_("A document may be up to %(size)s MB.")
        raise InvalidInput("too_large", text, field="file", size=LARGEST_MEGABYTES)
    digest, name = sha256(file.read()).hexdigest(), str(file.name)[-200:]
    exhibit = Exhibit(complaint=complaint, name=name, digest=digest, added_at=at, actor=actor.name)
    exhibit.file.save(digest[:32], file)
    lock_accounts([complaint.account_id])
    _record(complaint, "attached", actor, at, document=name, file_digest=digest)
    return exhibit


@transaction.atomic
def attach_pack(complaint: Complaint, *, actor: Actor, at: datetime) -> Pack:
    actor.require(HANDLE)
    period = complaint.first_day, complaint.last_day
    pack = make_pack(complaint.account, *period, str(complaint), actor=actor, at=at)
    complaint.packs.add(pack)
    _record(complaint, "attached", actor, at, document=pack.file_name, file_digest=pack.digest)
    return pack


@transaction.atomic
def answer_complaint(complaint: Complaint, answer: str, *, actor: Actor, at: datetime) -> None:
    """In writing, with the five outside routes (Q38), and never without the evidence on file."""
    actor.require(HANDLE)
    if complaint.status == Status.ASSIGNED and not complaint.packs.exists():
        attach_pack(complaint, actor=actor, at=at)
    _take_up(complaint, actor)
    if complaint.status != Status.ASSIGNED:
        raise Refusal("not_assigned", N_("Assign the complaint to an investigator first."))
    decision = _record(complaint, "answered", actor, at, note=answer)
    facts = {"reference": complaint.reference, "day": complaint.received_on, "answer": answer}
    draft = NoticeDraft(
        complaint.account_id, NoticeKind.COMPLAINT_ANSWER, subject_of(decision), facts, decision
    )
    (complaint.notice,) = issue_notices([draft], at)
    complaint.answer, complaint.answered_at, complaint.status = answer, at, Status.ANSWERED
    complaint.save()


@transaction.atomic
def reopen_complaint(complaint: Complaint, reason: str, *, actor: Actor, at: datetime) -> None:
    """When the trader disputes the answer, or takes an outside route."""
    actor.require(HANDLE)
    lock_accounts([complaint.account_id])
    complaint.refresh_from_db()
    if complaint.is_open:
        raise Refusal("still_open", N_("This complaint is still open."))
    complaint.status, complaint.answered_at = Status.ASSIGNED, None
    complaint.due_on = local_date(at) + TIME_TO_ANSWER
    complaint.save()
    _record(complaint, "reopened", actor, at, note=reason)


def _take_up(complaint: Complaint, actor: Actor) -> None:
    actor.require(HANDLE)
    lock_accounts([complaint.account_id])
    complaint.refresh_from_db()
    if not complaint.is_open:
        raise Refusal("already_answered", N_("This complaint has been answered. Reopen it first."))


def _record(complaint: Complaint, outcome: str, actor: Actor, at: datetime, **figures: Any) -> Decision:
    # A chain of its own keeps an investigation out of what introducing brokers and the trader's pack show.
    return record_act(
        COMPLAINT, outcome, figures, actor=actor, at=at, subject=subject_of(complaint), chain="complaints"
    )
