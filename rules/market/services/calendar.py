from collections.abc import Collection, Mapping
from datetime import date, datetime, time, timedelta

from django.db import transaction
from django.db.models import Q

from rules.alerts.services import clear_alerts, draft_alert, open_keys, raise_alert, replace_alerts
from rules.decisions.services import record_act, subject_of
from rules.engine.calendar import ONE_DAY, local_date, moment
from rules.engine.errors import InvalidInput, Refusal
from rules.engine.sessions import regular_close
from rules.engine.text import N_
from rules.foundation.actors import Actor
from rules.foundation.locks import lock_name
from rules.foundation.proposals import require_reason
from rules.market.decisions import CHAIN, MARKET_CLOSURE
from rules.market.history import END_OF_TIME, Wanted, first_tick, last_ticks
from rules.market.models import CalendarDay, HeldFigure, Price, PriceTick, Settlement
from rules.market.reference import reference_on, whole_calendar
from rules.market.services.figures import draft_figure, held_figures, hold_instead, lock_figures
from rules.market.signals import calendar_changed

CLOSED_LATE_ALERT = "closed_in_session:"
_TRADING_ALERT = "trading_while_closed:"
_NIGHT_IS_OVER = timedelta(hours=6)
_LAST_PRINTS = timedelta(minutes=5)  # a closing print may come after the bell


@transaction.atomic
def close_market(
    day: date, *, actor: Actor, at: datetime, reason: str, screened: bool = True
) -> CalendarDay | None:
    """A closure without warning, as for a typhoon. None when the market was not to open anyway.

    It stops notices, liquidation and the day's calls, so a day that has traded needs a person's word.
    """
    _begin(actor)
    require_reason(reason)
    if day < local_date(at):
        template = N_("%(day)s has passed. Record it as a holiday instead.")
        raise InvalidInput("past_day", template, field="day", day=day.isoformat())
    if not whole_calendar().is_business_day(day):
        return None
    opens = min(moment(day, each.regular.opens) for each in reference_on(day).products.values())
    if screened and (_settled([day]) or _has_traded(opens)):
        template = N_(
            "The market has traded on %(day)s. Closing the whole day would stop its notices, liquidations "
            "and margin calls. If only the night is cancelled, cancel the night session."
        )
        raise Refusal("market_has_traded", template, field="day", day=day.isoformat())
    row = _set_day(day, False, reason, unscheduled=True, actor=actor, at=at)
    _record_closure(row, "closed", reason, opens, actor, at)
    return row


@transaction.atomic
def close_night(
    day: date, *, actor: Actor, at: datetime, reason: str, screened: bool = True
) -> CalendarDay | None:
    """No night session opens on that day's evening. None when none was to open anyway."""
    _begin(actor)
    require_reason(reason)
    calendar = whole_calendar()
    if not calendar.is_business_day(day) or day in calendar.closed_nights:
        return None
    nights = {code: each.night for code, each in reference_on(day).products.items() if each.night}
    opens = min((moment(day, night.opens) for night in nights.values()), default=None)
    if opens is None:
        return None
    ends = moment(day + ONE_DAY, max(night.closes for night in nights.values()))
    if screened and _has_traded(opens, ends):
        template = N_(
            "The night session of %(day)s has traded. Cancelling it would stop its notices and liquidations."
        )
        raise Refusal("market_has_traded", template, field="day", day=day.isoformat())
    row = _set_night(day, True, reason, actor, at)
    _record_closure(row, "night_closed", reason, opens if at < ends else None, actor, at)
    return row


@transaction.atomic
def reopen_night(day: date, *, actor: Actor, at: datetime, reason: str) -> CalendarDay | None:
    _begin(actor)
    require_reason(reason)
    if day not in whole_calendar().closed_nights:
        return None
    row = _set_night(day, False, reason, actor, at)
    _record_closure(row, "night_reopened", reason, None, actor, at)
    return row


@transaction.atomic
def reopen_market(day: date, *, actor: Actor, at: datetime, reason: str) -> CalendarDay | None:
    """Opens any day, one that was closed without warning included."""
    _begin(actor)
    require_reason(reason)
    if whole_calendar().is_business_day(day):
        return None
    clear_alerts([f"{CLOSED_LATE_ALERT}{day}"], at)
    return _set_day(day, True, reason, unscheduled=False, actor=actor, at=at)


@transaction.atomic
def record_calendar(
    days: Mapping[date, tuple[bool, str]], *, actor: Actor, at: datetime, screened: bool = True
) -> list[date]:
    """The published schedule: whether each day is open, and its name. It undoes no unscheduled closure.

    A holiday on a day that has traded is held for a person, unless it is not to be `screened`.
    """
    lock_figures()
    _begin(actor)
    calendar = whole_calendar()
    unscheduled = set(CalendarDay.objects.filter(unscheduled=True).values_list("day", flat=True))
    changed = sorted(
        day for day in days.keys() - unscheduled if calendar.is_business_day(day) != days[day][0]
    )
    closing = [day for day in changed if screened and not days[day][0]]
    traded = _settled(closing) | {
        day
        for day in closing
        if day == local_date(at) and _has_traded(moment(day, time.min) + _NIGHT_IS_OVER)
    }
    template = N_("%(day)s is given as a holiday, but the market traded that day.")
    drafts = [
        draft_figure(
            HeldFigure.Kind.HOLIDAY,
            day.isoformat(),
            day,
            None,
            InvalidInput("day_has_traded", template, day=day.isoformat()),
            reason=days[day][1],
        )
        for day in sorted(traded)
    ]
    hold_instead(held_figures(HeldFigure.Kind.HOLIDAY).filter(day__in=days), drafts, actor, at)
    changed = [day for day in changed if day not in traded]
    for day in changed:
        _set_day(day, *days[day], unscheduled=False, actor=actor, at=at)
    return changed


def alert_on_trading_while_closed(at: datetime) -> None:
    """A closure entered by mistake stops everything, and only the prices can say so."""
    day, calendar = local_date(at - _NIGHT_IS_OVER), whole_calendar()
    since = None
    if day in calendar.closed:
        since = moment(day, time.min) + _NIGHT_IS_OVER
    elif day in calendar.closed_nights:
        since = max(regular_close(each, day) for each in reference_on(day).products.values()) + _LAST_PRINTS
    template = N_(
        "Prices are moving, but the calendar says that this session of %(day)s is closed, so nobody is "
        "warned or liquidated. If the market is trading, restore the session in the trading calendar."
    )
    is_trading = since is not None and _has_traded(since)
    drafts = [draft_alert(f"{_TRADING_ALERT}{day}", template, at=at, day=day)] if is_trading else []
    replace_alerts(_TRADING_ALERT, drafts, at)
    clear_alerts((key for key in open_keys(CLOSED_LATE_ALERT) if key < f"{CLOSED_LATE_ALERT}{day}"), at)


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


def _set_night(day: date, is_closed: bool, reason: str, actor: Actor, at: datetime) -> CalendarDay:
    row = CalendarDay.objects.filter(day=day).first() or CalendarDay(day=day, is_open=True)
    row.night_closed, row.reason = is_closed, reason[:200]
    row.save_by(actor, at, reason)
    calendar_changed.send(CalendarDay, day=day, at=at)
    return row


def _record_closure(
    row: CalendarDay, outcome: str, reason: str, opens: datetime | None, actor: Actor, at: datetime
) -> None:
    key = f"{CLOSED_LATE_ALERT}{row.day}"
    if opens is None:
        clear_alerts([key], at)
    elif at >= opens:
        template = N_(
            "A session of %(day)s was cancelled after it was due to open. Nobody is warned or liquidated in "
            "it. If the market is trading, restore the session in the trading calendar."
        )
        raise_alert(key, template, at=at, day=row.day)
    figures = {"day": row.day, "reason": reason}
    record_act(MARKET_CLOSURE, outcome, figures, actor=actor, at=at, subject=subject_of(row), chain=CHAIN)


def _settled(days: Collection[date]) -> set[date]:
    return set(Settlement.objects.filter(day__in=days).values_list("day", flat=True).distinct())


def _has_traded(since: datetime, until: datetime | None = None) -> bool:
    """Whether any price has moved. A feed goes on repeating its last prices while the market is shut."""
    trades = ~Q(source=PriceTick.Source.SETTLEMENT)
    if until is not None:  # some regular sessions are still open when the first night begins
        trades &= Q(regular_day=None)
    end = until - timedelta.resolution if until else END_OF_TIME
    names = list(Price.objects.filter(last_at__gte=since).values_list("contract", flat=True))
    wanted = [*map(Wanted, names)]
    befores, lasts = last_ticks(since - timedelta.resolution, wanted), last_ticks(end, wanted)
    return any(
        first_tick(name, since, end, among=trades, unlike=before.price if before else None)
        for name, before, last in zip(names, befores, lasts, strict=True)
        if last and last.at >= since
    )
