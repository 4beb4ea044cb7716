"""Makes the calls agree with the close: raises them, and corrects or withdraws them when it is run again."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime

from accounts.book.queries import net_deposits
from accounts.standing import mark_changed, restrict
from compliance.calls.decisions import CALL
from compliance.calls.models import MarginCall
from compliance.calls.services.curing import count_payments
from compliance.liquidation.services import stop_all
from compliance.notices.services import NoticeDraft, NoticeKind, issue_notices
from rules.alerts.services import draft_alert, raise_alerts
from rules.decisions.models import Decision
from rules.decisions.services import Draft, record_all, subject_of
from rules.engine.account import ZERO
from rules.engine.text import N_
from rules.engine.verdicts import Verdict
from rules.foundation.actors import Actor
from rules.foundation.bulk import insert_all, update_all

Status = MarginCall.Status
_NOTICES = {
    "raised": (NoticeKind.MARGIN_CALL, ("equity", "initial_margin", "maintenance_margin")),
    "corrected": (NoticeKind.CALL_CORRECTED, ()),
    "withdrawn": (NoticeKind.CALL_WITHDRAWN, ()),
}


@dataclass(frozen=True, slots=True)
class Closed:
    """One account's close."""

    account_id: int
    verdict: Verdict
    decision: Decision
    is_called: bool
    is_latest: bool  # no later day has been closed for it


def put_calls_right(
    day: date, closes: Sequence[Closed], cash_until: datetime, *, actor: Actor, at: datetime
) -> None:
    """The caller has locked the accounts."""
    standing = MarginCall.objects.filter(account_id__any=[each.account_id for each in closes], day=day)
    earlier = {call.account_id: call for call in standing.exclude(status=Status.WITHDRAWN)}
    changes = []
    for closed in closes:
        call = earlier.get(closed.account_id)
        if call is None and closed.is_called and closed.is_latest:
            changes.append(("raised", _new_call(day, closed, cash_until, at), closed))
        elif call is not None and (outcome := _correct(call, closed, at)):
            changes.append((outcome, call, closed))
    if not changes:
        return
    raised = [call for outcome, call, _closed in changes if outcome == "raised"]
    counted = net_deposits([call.account_id for call in raised], cash_until, cash_until)
    for call in raised:
        call.counted = counted.get(call.account_id, ZERO)
    insert_all(raised)
    _record_and_tell(changes, actor, at)
    calls = [call for _outcome, call, _closed in changes]
    update_all(calls, ("amount", "status", "close", "notice", "closed_at"))
    _follow_up(calls, at)
    if cash_until < at:
        count_payments([call.account_id for call in calls], at)


def _new_call(day: date, closed: Closed, cash_until: datetime, at: datetime) -> MarginCall:
    return MarginCall(
        account_id=closed.account_id,
        day=day,
        amount=closed.verdict.figures["call_amount"],
        deadline=closed.verdict.figures["call_deadline"],
        status=Status.OPEN,
        close_id=closed.decision.pk,
        counted_until=cash_until,
        raised_at=at,
    )


def _correct(call: MarginCall, closed: Closed, at: datetime) -> str | None:
    amount = closed.verdict.figures["call_amount"] if closed.is_called else None
    if amount == call.amount:
        return None
    call.close_id = closed.decision.pk
    if amount is None:
        call.status, call.closed_at = Status.WITHDRAWN, at
        return "withdrawn"
    call.amount = amount
    if call.status == Status.PAID and call.paid < amount and at < call.deadline:
        call.status, call.closed_at = Status.OPEN, None
    elif call.status == Status.UNCURED and call.paid >= amount:
        call.status = Status.PAID
    return "corrected"


def _record_and_tell(changes: Sequence[tuple[str, MarginCall, Closed]], actor: Actor, at: datetime) -> None:
    drafts = []
    for outcome, call, closed in changes:
        figures = {"day": call.day, "amount": call.amount, "deadline": call.deadline}
        figures |= {name: closed.verdict.figures[name] for name in _NOTICES[outcome][1]}
        drafts.append(Draft(CALL, Verdict(outcome, figures), None, call.account_id, subject_of(call)))
    notices = [
        NoticeDraft(
            call.account_id, _NOTICES[outcome][0], f"decision:{decision.pk}", draft.verdict.figures, decision
        )
        for (outcome, call, _closed), draft, decision in zip(
            changes, drafts, record_all(drafts, actor=actor, at=at), strict=True
        )
    ]
    for (_outcome, call, _closed), notice in zip(changes, issue_notices(notices, at), strict=True):
        if call.status == Status.OPEN:
            call.notice_id = notice.pk


def _follow_up(calls: Sequence[MarginCall], at: datetime) -> None:
    open_calls = [call for call in calls if call.status == Status.OPEN]
    restrict([call.account_id for call in open_calls], at)
    mark_changed([call.account_id for call in calls], at)
    needless = [
        call.liquidation_id for call in calls if call.liquidation_id and call.status != Status.UNCURED
    ]
    stop_all(needless, {"why": "call_corrected"}, at)
    late = N_(
        "The call for %(day)s was raised after its deadline. Any liquidation for it waits for a dealer."
    )
    undone = N_("The call for %(day)s has been put right after its deadline. Review its liquidation.")
    raise_alerts(
        draft_alert(f"call:{call.pk}", template, at=at, account_id=call.account_id, day=call.day)
        for call in calls
        if (template := undone if call.liquidation_id else late if call.came_too_late else None)
    )
