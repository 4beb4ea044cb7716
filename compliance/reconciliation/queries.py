from datetime import date, datetime
from typing import NamedTuple

from django.db.models import Min, QuerySet

from compliance.reconciliation.models import Break, Reconciliation
from rules.engine.calendar import local_date, moment
from rules.engine.duties.reconciliation import CLOCKS, Checkpoint
from rules.market.queries import load_calendar


class Awaited(NamedTuple):
    stated_at: datetime
    day: date
    checkpoint: Checkpoint
    source: str


def open_breaks() -> QuerySet[Break]:
    return Break.objects.filter(resolved_at=None)


def awaited(at: datetime) -> list[Awaited]:
    """The stated times of this business day and the one before that lack a source's whole book.

    A source is expected at a stated time once it has sent the whole book for that time on an earlier day.
    """
    calendar, whole = load_calendar(), Reconciliation.objects.filter(whole_book=True)
    today = calendar.on_or_before(local_date(at))
    days = calendar.before(today), today
    done = set(whole.filter(day__in=days).values_list("day", "checkpoint", "source"))
    expected = (
        Awaited(moment(day, CLOCKS[Checkpoint(checkpoint)]), day, Checkpoint(checkpoint), source)
        for checkpoint, source, first in whole.values_list("checkpoint", "source").annotate(Min("day"))
        for day in days
        if first < day and (day, checkpoint, source) not in done
    )
    return sorted(each for each in expected if each.stated_at <= at)
