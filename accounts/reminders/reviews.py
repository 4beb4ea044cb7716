"""Widenings whose re-evaluation (Q19) is near, or overdue."""

from contextlib import suppress
from datetime import date, datetime, timedelta

from accounts.models import Application, Entitlement
from accounts.reminders.telling import Telling, tell_once
from accounts.services import open_review
from rules.decisions.services import subject_of
from rules.engine.calendar import local_date
from rules.engine.errors import Refusal
from rules.foundation.actors import SYSTEM

DAYS_AHEAD = (30, 7)  # the trader is reminded at each; the first also puts it before staff


def follow_reviews(at: datetime) -> None:
    day = local_date(at)
    near = Entitlement.objects.held_on(day).filter(
        kind=Entitlement.Kind.WIDENING,
        review_due_on__lte=day + timedelta(max(DAYS_AHEAD)),
        account__closed_on=None,
    )
    for widening in near.exclude(reviews__status__in=Application.OPEN).select_related("account__trader"):
        with suppress(Refusal):  # it has been withdrawn or renewed meanwhile
            open_review(widening, actor=SYSTEM, at=at)

    coming, overdue = [], []
    for widening in near.order_by("account_id"):
        due = widening.review_due_on
        assert due is not None
        if due < day:
            overdue.append(_telling(widening, "overdue", due))
        else:
            stage = min(days for days in DAYS_AHEAD if (due - day).days <= days)
            coming.append(_telling(widening, str(stage), due))
    tell_once("review_reminder", coming, at)
    # The fallback itself needs no task: accounts.queries ignores an overdue widening.
    tell_once("widening_lapsed", overdue, at)


def _telling(widening: Entitlement, stage: str, due: date) -> Telling:
    return Telling(widening.account_id, [f"{widening.pk}:{stage}"], {"due": due}, subject_of(widening))
