"""Takes each account's day trades through their timetable."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime, timedelta

from django.db import transaction
from django.db.models import Q

from accounts.book.queries import accounts_with_day_trades, holds_day_trades_of, load_questions
from accounts.book.signals import Restatement
from accounts.standing import lock_accounts
from compliance.day_trades.models import DayTradeWatch
from compliance.day_trades.steps import Steps
from rules.alerts.troubles import Troubles
from rules.engine.account import AccountQuestion
from rules.engine.day_trades import Timetable, timetable
from rules.engine.marks import board_for
from rules.engine.sessions import Session
from rules.engine.text import N_
from rules.foundation.bulk import chunks, insert_all, update_all
from rules.foundation.clockwork import by_now
from rules.foundation.mode import followed, is_shadow

Status = DayTradeWatch.Status
BATCH = 500
_AFTER_TROUBLE = timedelta(seconds=30)
_TROUBLE = N_("This account's day trades cannot be dealt with: %(cause)s")
_CHANGING = (
    "status",
    "reminded_at",
    "amount",
    "asked_at",
    "counted",
    "deadline",
    "notice",
    "closed_at",
    "look_at",
)


def watch_day_trades(at: datetime, most: int | None = None) -> int:
    """Gives how many accounts it looked at. Those whose step is due go before those that are only new."""
    watches = DayTradeWatch.objects.filter(closed_at=None)
    unwatched = set(accounts_with_day_trades()) - set(watches.values_list("account_id", flat=True))
    stepping = watches.filter(look_at__lte=at).order_by("look_at").values_list("account_id", flat=True)
    due = sorted([*dict.fromkeys(stepping), *sorted(unwatched)][:most])
    for batch in chunks(due, BATCH):
        _watch(batch, at)
    return len(due)


@transaction.atomic
def _watch(account_ids: Sequence[int], at: datetime) -> None:
    lock_accounts(account_ids)
    at = by_now(at)
    questions = load_questions(account_ids, at)
    troubles = Troubles("day_trades", _TROUBLE, at)
    days: dict[tuple[int, date], tuple[Timetable, Session]] = {}
    for account_id in account_ids:
        with troubles.guard(account_id):
            days |= {(account_id, day): found for day, found in _days(questions[account_id]).items()}
    watches = _watches(account_ids, days, at)
    batch = Steps(account_ids, questions, at)
    for watch in watches:
        watch.look_at = at + _AFTER_TROUBLE
        if watch.account_id in troubles:
            continue
        with troubles.guard(watch.account_id):
            if (found := days.get((watch.account_id, watch.day))) is None:
                watch.status, watch.closed_at = Status.CLOSED, at
            else:
                batch.step(watch, *found)
    batch.act()
    update_all(watches, _CHANGING)
    troubles.save(account_ids)


def restate_top_ups(changes: Mapping[int, Restatement], at: datetime) -> bool:
    """Whether late or reversed entries bear on any top-up. The caller has locked the accounts."""
    judged = DayTradeWatch.objects.filter(
        account_id__any=list(changes), status__in=(Status.TOP_UP, Status.OVERDUE, Status.KEPT)
    )
    watches = [
        watch
        for watch in followed(judged).order_by("account_id", "day")
        if _bears_on(changes[watch.account_id], watch, at)
        and holds_day_trades_of(watch.account_id, watch.day)
    ]
    if not watches:
        return False
    account_ids = sorted({watch.account_id for watch in watches})
    batch = Steps(account_ids, load_questions(account_ids, at), at)
    troubles = Troubles("day_trades_restated", _TROUBLE, at)
    for watch in watches:
        with troubles.guard(watch.account_id):
            batch.restate(watch)
    batch.act()
    update_all(watches, _CHANGING)
    troubles.save(account_ids)
    return True


def _bears_on(change: Restatement, watch: DayTradeWatch, at: datetime) -> bool:
    if change.takes_money_back:
        return True
    if watch.status == Status.TOP_UP:
        return change.since <= (watch.asked_at or at) and (change.is_reversal or change.since < at)
    return change.since <= (watch.closed_at or watch.deadline)


def _days(q: AccountQuestion) -> dict[date, tuple[Timetable, Session]]:
    """For each day of which the account has day trades, the earliest timetable and its product's session."""
    board = board_for(q.market, q.at)
    held = [(timetable(q, lot), board[lot.contract].session) for lot in q.account.positions if lot.day_trade]
    return {
        times.day: (times, session) for times, session in sorted(held, key=lambda pair: pair[0], reverse=True)
    }


def _watches(
    account_ids: Sequence[int], days: Mapping[tuple[int, date], tuple[Timetable, Session]], at: datetime
) -> list[DayTradeWatch]:
    shadow = is_shadow()
    relevant = Q(closed_at=None) | Q(day__any={day for _account_id, day in days}, shadow=shadow)
    stored = DayTradeWatch.objects.filter(relevant, account_id__any=account_ids)
    known = {
        (watch.account_id, watch.day): watch for watch in stored.order_by("closed_at")
    }  # an open one last
    new = [
        DayTradeWatch(
            account_id=account_id,
            day=day,
            status=Status.OPEN,
            deadline=times.forced_from,
            look_at=at,
            shadow=shadow,
        )
        for (account_id, day), (times, _session) in days.items()
        if (account_id, day) not in known
    ]
    insert_all(new)
    for key, watch in known.items():
        if watch.closed_at is not None and key in days:
            watch.status, watch.closed_at = Status.OPEN, None
    watches = [watch for watch in (*known.values(), *new) if watch.closed_at is None]
    return sorted(watches, key=lambda watch: (watch.account_id, watch.day))
