"""Closes that did not run, and a price feed that has stopped."""

from collections.abc import Iterator
from datetime import datetime, time, timedelta

from django.db.models import Max

from accounts.book.models import Movement
from accounts.book.queries import accounts_holding_at_close, held_contracts
from compliance.closing.models import DayClose
from compliance.monitor.models import PriceWatch
from compliance.oversight.watchdog.accounts import Sighting
from compliance.oversight.watchdog.models import Lapse
from rules.engine.calendar import ONE_DAY, local_date, moment
from rules.engine.contracts import parse_contract
from rules.engine.sessions import session_at
from rules.market.models import Price
from rules.market.queries import load_calendar, load_products

CLOSE_DUE_BY = time(20)  # the last regular session ends at 18:15
DAYS_LOOKED_AT = 10


def missing_closes(at: datetime) -> Iterator[Sighting]:
    """Of the days on which positions were held here. One that was reported stays so until it is closed."""
    first = Movement.objects.order_by("pk").values_list("recorded_at", flat=True).first()
    if first is None:
        return
    calendar, today = load_calendar(), local_date(at)
    days = [calendar.on_or_before(today if at >= moment(today, CLOSE_DUE_BY) else today - ONE_DAY)]
    while len(days) < DAYS_LOOKED_AT:
        days.append(calendar.before(days[-1]))
    known = set(Lapse.objects.filter(kind=Lapse.Kind.NO_CLOSE, cleared_at=None).values_list("day", flat=True))
    due = {day for day in (*days, *known) if day and calendar.is_business_day(day)}
    closed = DayClose.objects.filter(day__in=due, status=DayClose.Status.COMPLETE).values_list(
        "day", flat=True
    )
    for day in due - set(closed):
        if day in known or (first < moment(day, CLOSE_DUE_BY) and accounts_holding_at_close(day)):
            yield Sighting(Lapse.Kind.NO_CLOSE, None, day)


def silent_feed(at: datetime) -> Iterator[Sighting]:
    """No price of anything, while something that is held is trading."""
    codes = {parse_contract(contract).product for contract in held_contracts()}
    if not codes:
        return
    calendar = load_calendar()
    sessions = (
        session_at(product, calendar, at) for product in load_products(local_date(at), codes).values()
    )
    if opened := min((session.since for session in sessions if session.is_open), default=None):
        heard = Price.objects.aggregate(last=Max("last_at"))["last"] or opened
        if at - max(heard, opened) > timedelta(seconds=PriceWatch.current().future_seconds):
            yield Sighting(Lapse.Kind.SILENT_FEED)
