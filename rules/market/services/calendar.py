from collections.abc import Mapping
from datetime import date, datetime

from django.db import transaction

from rules.decisions.services import record_act, subject_of
from rules.engine.calendar import local_date
from rules.engine.errors import InvalidInput
from rules.engine.text import N_
from rules.foundation.actors import Actor
from rules.foundation.locks import lock_name
from rules.foundation.proposals import require_reason
from rules.market.decisions import CHAIN, MARKET_CLOSURE
from rules.market.models import CalendarDay
from rules.market.reference import whole_calendar
from rules.market.signals import calendar_changed


@transaction.atomic
def close_market(day: date, *, actor: Actor, at: datetime, reason: str) -> CalendarDay | None:
    """A closure without warning, as for a typhoon. None when the market was not to open anyway."""
    _begin(actor)
    require_reason(reason)
    if day < local_date(at):
        template = N_("%(day)s has passed. Record it as a holiday instead.")
        raise InvalidInput("past_day", template, field="day", day=day.isoformat())
    if not whole_calendar().is_business_day(day):
        return None
    row = _set_day(day, False, reason, unscheduled=True, actor=actor, at=at)
    figures = {"day": day, "reason": reason}
    record_act(MARKET_CLOSURE, "closed", figures, actor=actor, at=at, subject=subject_of(row), chain=CHAIN)
    return row


@transaction.atomic
def reopen_market(day: date, *, actor: Actor, at: datetime, reason: str) -> CalendarDay | None:
    """Opens any day, one that was closed without warning included."""
    _begin(actor)
    require_reason(reason)
    if whole_calendar().is_business_day(day):
        return None
    return _set_day(day, True, reason, unscheduled=False, actor=actor, at=at)


@transaction.atomic
def record_calendar(days: Mapping[date, tuple[bool, str]], *, actor: Actor, at: datetime) -> list[date]:
    """The published schedule: whether each day is open, and its name. It undoes no unscheduled closure."""
    _begin(actor)
    calendar = whole_calendar()
    unscheduled = set(CalendarDay.objects.filter(unscheduled=True).values_list("day", flat=True))
    changed = sorted(
        day for day in days.keys() - unscheduled if calendar.is_business_day(day) != days[day][0]
    )
    for day in changed:
        _set_day(day, *days[day], unscheduled=False, actor=actor, at=at)
    return changed


def _begin(actor: Actor) -> None:
    actor.require("market.change_calendar")
    lock_name("calendar")


def _set_day(
    day: date, is_open: bool, reason: str, *, unscheduled: bool, actor: Actor, at: datetime
) -> CalendarDay:
    row = CalendarDay.objects.filter(day=day).first() or CalendarDay(day=day)
    row.is_open, row.reason, row.unscheduled = is_open, reason[:200], unscheduled
    row.save_by(actor, at, reason)
    calendar_changed.send(CalendarDay, day=day, at=at)
    return row
