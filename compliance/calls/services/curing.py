"""Which calls a payment, a deadline or a correction of the book bears on."""

from collections.abc import Collection, Mapping
from datetime import datetime
from itertools import groupby

from django.db import transaction

from accounts.book.signals import Restatement
from accounts.standing import lock_accounts
from compliance.calls.models import MarginCall
from compliance.calls.services.following import follow_calls
from rules.foundation import prepared
from rules.foundation.bulk import chunks
from rules.foundation.clockwork import by_now
from rules.foundation.mode import followed

Status = MarginCall.Status
BATCH = 500


def count_payments(account_ids: Collection[int], at: datetime) -> None:
    """After cash has moved. The caller has locked the accounts."""
    calls = MarginCall.objects.filter(account_id__any=account_ids, status=Status.OPEN)
    follow_calls(list(calls.order_by("pk")), at)


def judge_deadlines(at: datetime) -> int:
    """However late it runs, the cure is judged as things stood at the deadline; the plan, as they stand."""
    due = MarginCall.objects.filter(status=Status.OPEN, deadline__lte=at)
    rows = list(due.order_by("deadline", "-amount", "pk").values_list("deadline", "account_id"))
    for deadline, group in groupby(rows, key=lambda row: row[0]):
        for batch in chunks((account_id for _deadline, account_id in group), BATCH):
            with transaction.atomic():
                lock_accounts(batch)
                calls = due.filter(account_id__any=batch, deadline=deadline).order_by("account_id", "pk")
                follow_calls(list(calls), by_now(at), judging=True)
    return len(rows)


def restate_calls(changes: Mapping[int, Restatement], at: datetime) -> None:
    """After a late or reversed entry, ended calls too. The caller has locked the accounts."""
    if not prepared.may_have(MarginCall, changes):
        return
    standing = followed(MarginCall.objects.filter(account_id__any=list(changes)))
    standing = standing.exclude(status=Status.WITHDRAWN)
    if not any(each.is_reversal or each.takes_money_back for each in changes.values()):
        standing = standing.filter(deadline__gte=min(each.since for each in changes.values()))
    calls, uncovered = [], set()
    for call in standing.select_related("liquidation").order_by("pk"):
        change = changes[call.account_id]
        # A reversed trade or expiry brings back lots that it was missed without.
        is_undone = change.takes_money_back or (change.is_reversal and call.liquidation is None)
        if is_undone and _was_spared_by(call, change.since):
            uncovered.add(call.pk)
        # A trade pays nothing, so it bears only on equity at a deadline that has passed.
        is_trade = change.day is not None
        is_judged = call.status != Status.PAID and (call.first_deadline or call.deadline) <= at
        if call.pk in uncovered or (change.since <= call.deadline and (is_judged or not is_trade)):
            calls.append(call)
    follow_calls(calls, at, is_correction=True, uncovered=uncovered)


def _was_spared_by(call: MarginCall, paid_at: datetime) -> bool:
    """It was missed, and what was to be closed for it was settled with that money in the account."""
    if call.status != Status.UNCURED or call.closed_at is None:
        return False
    ended_at = call.liquidation.closed_at if call.liquidation else call.closed_at
    return ended_at is not None and paid_at <= max(ended_at, call.closed_at)
