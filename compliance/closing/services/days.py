"""The close of a whole day. Each batch commits by itself, so a run that is cut off is simply run again."""

from datetime import date, datetime, timedelta
from functools import partial

from django.db import transaction
from django.db.models import F

from accounts.book.queries import (
    accounts_expiring_on,
    accounts_holding_at_close,
    accounts_in_debit,
    accounts_with_additional_margin,
)
from accounts.book.services import roll_balances, settle_expiries
from compliance.calls.models import MarginCall
from compliance.closing.decisions import RERUN
from compliance.closing.models import AccountClose, DayClose
from compliance.closing.services.accounts import Run, close_accounts
from rules.alerts.services import clear_alerts, draft_alert, raise_alerts, replace_alerts
from rules.decisions.services import record_act, subject_of
from rules.engine.calendar import local_date
from rules.engine.errors import Refusal
from rules.engine.text import N_
from rules.foundation.actors import SYSTEM, Actor
from rules.foundation.bulk import chunks
from rules.foundation.clockwork import by_now, kick
from rules.foundation.overlapping import overlap
from rules.market.past import settlements_on

Status = DayClose.Status
BATCH = 1500
_BATCHES_WORTH_A_PROCESS = 10  # starting one takes as long as several
_RETRY = timedelta(minutes=5)
_RETRIED_FOR = timedelta(days=1)


def ask_for_close(day: date, at: datetime, *, corrected: bool = False) -> None:
    """After a correction every account is closed again; otherwise only those that are not closed yet."""
    close, is_new = DayClose.objects.get_or_create(day=day, defaults={"status": Status.DUE})
    DayClose.objects.filter(pk=close.pk).update(
        status=Status.DUE,
        due_at=at,
        requests=F("requests") + 1,
        revision=F("revision") + int(corrected and not is_new),
    )
    kick("compliance.closing.tasks.close_days")


@transaction.atomic
def close_again(close: DayClose, note: str, *, actor: Actor, at: datetime) -> DayClose:
    """For a corrected margin. A corrected price, and a late or reversed entry, need no asking."""
    actor.require("closing.run_close")
    ask_for_close(close.day, at, corrected=True)
    record_act(
        RERUN, "asked", {"day": close.day, "note": note}, actor=actor, at=at, subject=subject_of(close)
    )
    close.refresh_from_db()
    return close


def run_due_closes(at: datetime) -> int:
    days = list(DayClose.objects.filter(due_at__lte=at).order_by("day").values_list("day", flat=True))
    for day in days:
        run_close(day, actor=SYSTEM, at=by_now(at))
    return len(days)


def run_close(day: date, *, actor: Actor, at: datetime) -> DayClose:
    actor.require("closing.run_close")
    settled = frozenset(settlements_on(day))
    if not settled:
        raise Refusal(
            "not_settled", N_("No settlement price has been recorded for %(day)s."), day=day.isoformat()
        )
    close, _is_new = DayClose.objects.get_or_create(day=day, defaults={"status": Status.DUE, "due_at": at})
    settle_expiries(day, actor=SYSTEM, at=at)
    done = AccountClose.objects.filter(day=day)
    wanted = {*accounts_holding_at_close(day), *accounts_in_debit(), *accounts_with_additional_margin()}
    wanted.update(accounts_expiring_on(day))  # they may have been waiting for the final price
    wanted |= set(done.filter(revision__lt=close.revision).values_list("account_id", flat=True))
    wanted -= set(done.filter(revision=close.revision).values_list("account_id", flat=True))
    run = Run(day, close.revision, settled, actor)
    batches = list(chunks(sorted(wanted), BATCH))
    apart = len(batches) >= _BATCHES_WORTH_A_PROCESS
    for part in overlap(partial(_close_batch, run, at), batches, apart=apart):
        run.add(part)
    _finish(close, run, by_now(at))
    return close


def _close_batch(run: Run, at: datetime, account_ids: list[int]) -> Run:
    part = Run(run.day, run.revision, run.settled, run.actor)
    close_accounts(part, account_ids, at)
    return part


def tallies(day: date) -> dict[str, int]:
    calls = MarginCall.objects.filter(day=day).exclude(status=MarginCall.Status.WITHDRAWN)
    called = calls.values("account").distinct()  # one may have a shadow call and a real one
    return {"accounts": AccountClose.objects.filter(day=day).count(), "calls": called.count()}


@transaction.atomic
def _finish(close: DayClose, run: Run, at: datetime) -> None:
    same_day = DayClose.objects.filter(pk=close.pk)
    same_day.update(finished_at=at, waiting=run.waiting, **tallies(close.day))
    is_retried = run.waiting and local_date(at) <= close.day + _RETRIED_FOR
    same_day.filter(requests=close.requests).update(
        status=Status.INCOMPLETE if run.waiting else Status.COMPLETE,
        due_at=at + _RETRY if is_retried else None,
    )
    if not run.waiting:
        roll_balances(close.day, actor=SYSTEM, at=at)
    _alert_by_product(run, at)
    close.refresh_from_db()


def _alert_by_product(run: Run, at: datetime) -> None:
    """What holds up every account in a product is one alert, not thousands."""
    prefix = f"unsettled:{run.day}:"
    unsettled = N_("Accounts waiting for the settlement prices of %(product)s on %(day)s: %(count)s")
    drafts = [
        draft_alert(f"{prefix}{code}", unsettled, at=at, count=count, day=run.day, product=code)
        for code, count in run.unsettled.items()
    ]
    replace_alerts(prefix, drafts, at)
    unlimited = N_("No position limit is known for %(product)s, so its additional margin cannot be computed.")
    raise_alerts(
        draft_alert(f"unknown_limit:{code}", unlimited, at=at, product=code) for code in run.unlimited
    )
    clear_alerts((f"unknown_limit:{code}" for code in run.limited - run.unlimited), at)
