"""Closes accounts again when a late or reversed entry has changed what a close was run on."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date, datetime
from functools import partial

from django.db import transaction
from django.db.models import Q

from accounts.book.signals import Restatement
from compliance.closing.models import AccountClose, DayClose
from compliance.closing.services.accounts import Run, close_accounts
from compliance.closing.services.days import BATCH, ask_for_close, tallies
from rules.foundation import prepared
from rules.foundation.actors import SYSTEM
from rules.foundation.bulk import chunks
from rules.market.past import settlements_on

_OUT_OF_DATE = 0  # as a revision: any run of its day closes it again


def restate_closes(changes: Mapping[int, Restatement], at: datetime) -> None:
    """In the entry's own transaction, so that nothing acts on the old figures. The accounts are locked."""
    last_day = prepared.run(f"SELECT max(day) FROM {DayClose._meta.db_table}")[0][0]
    if last_day is None or all(each.day and each.day > last_day for each in changes.values()):
        return
    latest = DayClose.objects.latest("day")
    by_day = _days_to_close(changes, latest)
    # The latest day goes first, so that an earlier one raises no call that it has overtaken.
    for close in DayClose.objects.filter(day__in=by_day).order_by("-day") if by_day else ():
        account_ids = sorted(by_day[close.day])
        AccountClose.objects.filter(day=close.day, account_id__any=account_ids).update(revision=_OUT_OF_DATE)
        run = Run(close.day, close.revision, frozenset(settlements_on(close.day)), SYSTEM, is_correction=True)
        for batch in chunks(account_ids, BATCH):
            close_accounts(run, batch, at)
        if run.waiting or close.waiting:
            ask_for_close(close.day, at)
        elif DayClose.objects.filter(pk=close.pk).select_for_update(skip_locked=True).values_list("pk"):
            _recount(close.day)
        else:
            transaction.on_commit(partial(_recount, close.day), robust=True)


def _days_to_close(changes: Mapping[int, Restatement], latest: DayClose) -> dict[date, set[int]]:
    """A trade is in every close from its business day on, and cash in each that ran after it moved."""
    trades = {pk: each.day for pk, each in changes.items() if each.day is not None and each.day <= latest.day}
    cash = {pk: each.since for pk, each in changes.items() if each.day is None}
    wanted = Q(pk__in=[])
    if trades:
        wanted |= Q(account_id__any=list(trades), day__gte=min(trades.values()))
    if cash:
        wanted |= Q(account_id__any=list(cash), cash_until__gte=min(cash.values()))
    by_day = defaultdict(set)
    for pk, day, until in AccountClose.objects.filter(wanted).values_list("account_id", "day", "cash_until"):
        if day >= trades[pk] if pk in trades else until >= cash[pk]:
            by_day[day].add(pk)
    # One that was flat and in credit has had no close, and may be neither now.
    ran_at = latest.finished_at
    poorer = (pk for pk, since in cash.items() if changes[pk].takes_money_back and ran_at and since <= ran_at)
    if unclosed := {*trades, *poorer}:
        by_day[latest.day] |= unclosed
    return by_day


def _recount(day: date) -> None:
    DayClose.objects.filter(day=day).update(**tallies(day))
