"""The two cures (Q33), and the liquidation when neither comes."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import datetime
from decimal import Decimal
from itertools import groupby

from django.db import transaction

from accounts.book.queries import load_questions, load_questions_as_of, net_deposits
from accounts.standing import lock_accounts
from compliance.calls.decisions import DEADLINE, PAYMENT
from compliance.calls.models import MarginCall
from compliance.liquidation.services import Mandate, open_liquidations
from compliance.notices.models import Medium, Notice
from rules.alerts.troubles import Troubles
from rules.decisions.services import Draft, record_all, subject_of
from rules.engine.account import ZERO, AccountQuestion
from rules.engine.calls import Cure, DeadlineQuestion, PaymentQuestion, assess_deadline, assess_payment
from rules.engine.errors import MissingData
from rules.engine.liquidation import Reason
from rules.engine.text import N_
from rules.foundation.actors import SYSTEM
from rules.foundation.bulk import chunks, update_all
from rules.foundation.clockwork import by_now

Status = MarginCall.Status
BATCH = 500


def count_payments(account_ids: Collection[int], at: datetime) -> None:
    """After cash has moved. The caller has locked the accounts."""
    calls = list(MarginCall.objects.filter(account_id__any=account_ids, status=Status.OPEN).order_by("pk"))
    changed, drafts = [], []
    for call, paid in zip(calls, _paid(calls, at), strict=True):
        question = PaymentQuestion(call.amount, paid)
        verdict = assess_payment(question)
        if verdict.outcome == Cure.PAID:
            call.status, call.closed_at = Status.PAID, at
        elif paid == call.paid:
            continue
        call.paid = paid
        changed.append(call)
        drafts.append(Draft(PAYMENT, verdict, question, call.account_id, subject_of(call)))
    update_all(changed, ("paid", "status", "closed_at"))
    record_all(drafts, actor=SYSTEM, at=at)


def _paid(calls: Sequence[MarginCall], at: datetime) -> list[Decimal]:
    periods = [(call.counted_until, min(at, call.deadline)) for call in calls]
    accounts = defaultdict(list)
    for call, period in zip(calls, periods, strict=True):
        accounts[period].append(call.account_id)
    sums = {period: net_deposits(ids, *period) for period, ids in accounts.items() if period[0] <= period[1]}
    return [
        sums[period].get(call.account_id, ZERO) - call.counted if period in sums else ZERO
        for call, period in zip(calls, periods, strict=True)
    ]


def judge_deadlines(at: datetime) -> int:
    due = MarginCall.objects.filter(status=Status.OPEN, deadline__lte=at).order_by(
        "deadline", "-amount", "pk"
    )
    rows = list(due.values_list("deadline", "account_id"))
    for deadline, group in groupby(rows, key=lambda row: row[0]):
        for batch in chunks((account_id for _deadline, account_id in group), BATCH):
            _judge(batch, deadline, at)
    return len(rows)


@transaction.atomic
def _judge(account_ids: Sequence[int], deadline: datetime, at: datetime) -> None:
    """However late it runs, the cure is judged as things stood at the deadline; the plan, as they stand."""
    lock_accounts(account_ids)
    at = by_now(at)
    due = MarginCall.objects.filter(account_id__any=account_ids, status=Status.OPEN, deadline=deadline)
    calls = list(due.order_by("account_id", "pk"))
    now = load_questions(account_ids, at)
    then = now if at == deadline else load_questions_as_of(account_ids, deadline)
    troubles = Troubles("call_deadline", N_("A margin call's deadline cannot be judged: %(cause)s"), at)
    judged, drafts = [], []
    for call, paid in zip(calls, _paid(calls, at), strict=True):
        with troubles.guard(call.account_id):
            draft = _assess(call, paid, then[call.account_id], now[call.account_id])
            call.paid, call.status, call.closed_at = paid, draft.verdict.outcome, at
            judged.append(call)
            drafts.append(draft)
    untold = _untold(judged, deadline)
    mandates = [
        Mandate(
            call.account_id,
            Reason.MARGIN_CALL,
            decision.pk,
            call.notice_id,
            needs_dealer=call.came_too_late or call.notice_id in untold,
        )
        for call, decision in zip(judged, record_all(drafts, actor=SYSTEM, at=at), strict=True)
        if call.status == Status.UNCURED
    ]
    opened = open_liquidations(mandates, now, at)
    for call in judged:
        if call.status == Status.UNCURED and call.account_id in opened:
            call.liquidation_id = opened[call.account_id].pk
    update_all(judged, ("paid", "status", "closed_at", "liquidation"))
    troubles.save(account_ids)


def _untold(calls: Sequence[MarginCall], deadline: datetime) -> set[int]:
    """The notices that a server was to send, and had not by the deadline: the trader had no chance to pay."""
    notices = Notice.objects.filter(
        pk__any=[call.notice_id for call in calls if call.notice_id],
        channels__overlap=[Medium.SMS, Medium.EMAIL],
    )
    return set(notices.exclude(sent_at__lte=deadline).values_list("pk", flat=True))


def _assess(call: MarginCall, paid: Decimal, then: AccountQuestion, now: AccountQuestion) -> Draft:
    def draft(q: AccountQuestion) -> Draft:
        question = DeadlineQuestion(q.at, q.account, q.market, q.thresholds, call.amount, paid)
        return Draft(DEADLINE, assess_deadline(question), question, call.account_id, subject_of(call))

    try:
        return draft(now if call.came_too_late else then)
    except MissingData:
        # What was not known at the deadline never will be; the first moment at which it is stands in.
        return draft(now)
