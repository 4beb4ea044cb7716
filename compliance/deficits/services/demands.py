"""Demands negative equity, and keeps each demand's three business days whole."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any

from django.db import transaction

from accounts.book.queries import net_deposits
from accounts.standing import lock_accounts
from compliance.deficits.decisions import DEFICIT
from compliance.deficits.models import Deficit
from compliance.liquidation.models import Liquidation
from compliance.notices.services import NoticeDraft, NoticeKind, issue_notices
from rules.alerts.troubles import Troubles
from rules.decisions.models import Decision
from rules.decisions.services import Draft, record_all, subject_of
from rules.engine.account import ZERO, AccountQuestion
from rules.engine.calendar import local_date
from rules.engine.statement import compute_statement
from rules.engine.text import N_
from rules.engine.verdicts import Verdict
from rules.foundation.actors import SYSTEM, Actor
from rules.foundation.bulk import insert_all, update_all
from rules.market.queries import load_calendar

Status = Deficit.Status


def demand_deficits(
    questions: Mapping[int, AccountQuestion], at: datetime, after: Mapping[int, int] | None = None
) -> None:
    """Of those accounts that owe more than has been demanded. `after` gives each one's liquidation.

    An account that is still being liquidated waits for the result. The caller has locked the accounts.
    """
    troubles = Troubles("deficit", N_("Whether this account is in deficit cannot be told: %(cause)s"), at)
    owed: dict[int, Decimal] = {}
    for account_id, q in questions.items():
        with troubles.guard(account_id):
            if (equity := compute_statement(q).equity) < ZERO:
                owed[account_id] = -equity
    troubles.save(list(questions))
    if not owed:
        return
    still_open = {"account_id__any": list(owed), "closed_at": None}
    selling = Liquidation.objects.filter(**still_open).exclude(status=Liquidation.Status.WAITING)
    skipped = set(selling.values_list("account_id", flat=True))
    for earlier in Deficit.objects.filter(**still_open):
        if after is None or owed[earlier.account_id] <= earlier.amount - earlier.paid:
            skipped.add(earlier.account_id)
    calendar, counted = load_calendar(), net_deposits(list(owed), at, at)
    deficits = [
        Deficit(
            account_id=account_id,
            amount=amount,
            counted=counted.get(account_id, ZERO),
            business_days=(days := questions[account_id].thresholds.deficit_business_days),
            due=calendar.after(local_date(at), days),
            status=Status.DEMANDED,
            liquidation_id=(after or {}).get(account_id),
            demanded_at=at,
        )
        for account_id, amount in owed.items()
        if account_id not in skipped
    ]
    insert_all(deficits)
    notices = [
        NoticeDraft(each.account_id, NoticeKind.DEFICIT, subject_of(each), _figures(each), decision)
        for each, decision in zip(deficits, record(deficits, "demanded", actor=SYSTEM, at=at), strict=True)
    ]
    for each, notice in zip(deficits, issue_notices(notices, at), strict=True):
        each.notice_id = notice.pk
    update_all(deficits, ("notice",))


@transaction.atomic
def move_due_dates(at: datetime) -> None:
    """Later, never sooner: after a closure of the market, or when the notice went out on a later day."""
    demanded = Deficit.objects.filter(status=Status.DEMANDED).select_related("notice").order_by("pk")
    calendar, moved = load_calendar(), []
    for deficit in demanded:
        told = deficit.notice.sent_at if deficit.notice else None
        due = calendar.after(local_date(told or deficit.demanded_at), deficit.business_days)
        if due > deficit.due:
            deficit.due = due
            moved.append(deficit)
    if not moved:
        return
    lock_accounts([deficit.account_id for deficit in moved])
    stored = dict(demanded.filter(pk__any=[each.pk for each in moved]).values_list("pk", "due"))
    moved = [each for each in moved if stored.get(each.pk, each.due) < each.due]
    update_all(moved, ("due",))
    record(moved, "due_moved", actor=SYSTEM, at=at)


def record(
    deficits: Sequence[Deficit], outcome: str, *, actor: Actor, at: datetime, **more: Any
) -> list[Decision]:
    drafts = [
        Draft(DEFICIT, Verdict(outcome, _figures(each) | more), None, each.account_id, subject_of(each))
        for each in deficits
    ]
    return record_all(drafts, actor=actor, at=at)


def _figures(deficit: Deficit) -> dict[str, Any]:
    return {"amount": deficit.amount, "due": deficit.due}
