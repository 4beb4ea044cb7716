"""Follows payments toward deficits. One that is made good settles its default, which lifts the bar."""

from collections import defaultdict
from collections.abc import Collection
from datetime import datetime
from decimal import Decimal

from accounts.book.queries import load_questions, net_deposits
from accounts.services import settle_default
from compliance.deficits.decisions import PAYMENT
from compliance.deficits.models import Deficit
from rules.decisions.services import Draft, record_all, subject_of
from rules.engine.account import ZERO, AccountQuestion
from rules.engine.calendar import local_date
from rules.engine.deficits import DeficitQuestion, assess_deficit
from rules.engine.errors import Refusal
from rules.engine.statement import compute_statement
from rules.foundation.actors import SYSTEM
from rules.foundation.bulk import update_all


def count_payments(account_ids: Collection[int], at: datetime) -> None:
    """The caller has locked the accounts."""
    owing = Deficit.objects.filter(account_id__any=account_ids, closed_at=None)
    deficits = list(owing.select_related("default").order_by("pk"))
    if not deficits:
        return
    questions = load_questions({each.account_id for each in deficits}, at)
    accounts = defaultdict(list)
    for deficit in deficits:
        accounts[deficit.demanded_at].append(deficit.account_id)
    sums = {since: net_deposits(ids, since, max(at, since)) for since, ids in accounts.items()}
    changed, drafts = [], []
    for deficit in deficits:
        paid = sums[deficit.demanded_at].get(deficit.account_id, ZERO) - deficit.counted
        question = DeficitQuestion(deficit.amount, paid, _equity(questions[deficit.account_id]))
        verdict = assess_deficit(question)
        if verdict.outcome == Deficit.Status.COVERED:
            deficit.status, deficit.closed_at = Deficit.Status.COVERED, at
        elif paid == deficit.paid:
            continue
        deficit.paid = paid
        changed.append(deficit)
        drafts.append(Draft(PAYMENT, verdict, question, deficit.account_id, subject_of(deficit)))
    update_all(changed, ("paid", "status", "closed_at"))
    record_all(drafts, actor=SYSTEM, at=at)
    for deficit in changed:
        if deficit.closed_at and deficit.default and deficit.default.settled_on is None:
            settle_default(deficit.default, local_date(at), actor=SYSTEM, at=at)


def _equity(q: AccountQuestion) -> Decimal | None:
    try:
        return compute_statement(q).equity
    except Refusal:
        return None
