"""Keeps the demo alive: the same round runs under beat, and on a clock of its own for the time missed."""

from collections.abc import Callable, Iterator, Mapping
from datetime import date, datetime, time

from django.db.models import Max

from compliance.demo import exchange
from compliance.demo.colleagues import keep_up
from compliance.demo.regulars import BUY_AT, PAY_AT, SELL_AT, follow_habits
from compliance.scenarios.clock import Clock
from rules.decisions.models import Decision
from rules.engine.calendar import ONE_DAY, local_date, moment
from rules.market.models import Price, Settlement
from rules.market.queries import load_calendar

CLOSE = time(13, 45)
_LATE_CLOSE, _LETTERS_DUE, _NIGHT = time(16, 15), time(17, 44), time(22)
_ROUNDS = (BUY_AT, PAY_AT, time(11, 59), SELL_AT, time(13, 44), CLOSE, _LATE_CLOSE, _LETTERS_DUE, _NIGHT)
Scenes = Mapping[datetime, Callable[[datetime], object]]


def live(at: datetime, since: date | None = None) -> None:
    """Days are settled from `since`, or else from the latest that has a settlement price."""
    since = since or Settlement.objects.aggregate(day=Max("day"))["day"]
    exchange.quote(at)
    exchange.settle(at, since)
    follow_habits(at)
    keep_up(at)


def last_two_closes(now: datetime) -> tuple[date, date]:
    calendar, today = load_calendar(), local_date(now)
    last = calendar.on_or_before(today if now >= moment(today, CLOSE) else today - ONE_DAY)
    return calendar.before(last), last


def play(start: datetime, until: datetime, scenes: Scenes, since: date | None = None) -> None:
    clock = Clock(start)
    for at in sorted({*_rounds(start, until), *scenes, until}):
        with clock.step(at):
            live(at, since)
            if at in scenes:
                scenes[at](at)
    clock.run_until(until)


def catch_up(now: datetime) -> None:
    """For a demo that was stopped. Its last two days are played, and earlier ones only settled."""
    stopped = max(
        Decision.objects.aggregate(at=Max("at"))["at"], Price.objects.aggregate(at=Max("last_at"))["at"]
    )
    if stopped < now:
        play(max(stopped, moment(last_two_closes(now)[0], time(8))), now, {})


def _rounds(start: datetime, until: datetime) -> Iterator[datetime]:
    calendar = load_calendar()
    day = calendar.on_or_after(local_date(start))
    while day <= local_date(until):
        yield from (at for clock in _ROUNDS if start <= (at := moment(day, clock)) <= until)
        day = calendar.after(day)
