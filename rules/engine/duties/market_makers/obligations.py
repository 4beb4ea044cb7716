"""Each obligation met or missed, by day and by month, and the rebate earned."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import asdict, dataclass, fields
from datetime import date, datetime, timedelta
from decimal import ROUND_DOWN, Decimal
from typing import Any

from rules.engine.account import ZERO
from rules.engine.calendar import ONE_DAY, Calendar, add_months, moment
from rules.engine.duties.market_makers.log import Happening, LogLine, Stand, stands
from rules.engine.duties.market_makers.scheme import Firm, Scheme, cite
from rules.engine.listing import listed_months
from rules.engine.products import Product
from rules.engine.sessions import Phase, session_at
from rules.engine.text import N_
from rules.engine.verdicts import Check, Relation, Verdict, at_least

LAPSES_LISTED = 200


@dataclass(frozen=True, slots=True)
class DayQuestion:
    opens: datetime
    closes: datetime
    scheme: Scheme
    months: tuple[str, ...]  # the designated months (規定月份), as contracts write them
    log: tuple[LogLine, ...]


@dataclass(frozen=True, slots=True)
class Tally:
    quotes_made: int = 0
    too_brief: int = 0
    too_wide: int = 0
    too_small: int = 0
    requests: int = 0
    unanswered: int = 0
    volume: int = 0
    quoted_seconds: Decimal = ZERO


@dataclass(frozen=True, slots=True)
class MakerDay:
    day: date
    tally: Tally | None  # None: no log


@dataclass(frozen=True, slots=True)
class MonthQuestion:
    scheme: Scheme
    firm: Firm
    days: tuple[MakerDay, ...]  # every business day so far on which the maker was bound
    finished: bool = True


def month_end(day: date) -> date:
    return add_months(day.replace(day=1), 1) - ONE_DAY


def business_days(first: date, last: date, calendar: Calendar) -> list[date]:
    days = (first + ONE_DAY * offset for offset in range((last - first).days + 1))
    return [day for day in days if calendar.is_business_day(day)]


def day_question(
    product: Product, day: date, calendar: Calendar, scheme: Scheme, months: int, log: Iterable[LogLine]
) -> DayQuestion:
    """The obligations run through the regular session, in the nearest `months` months."""
    hours = moment(day, product.regular.opens), moment(day, product.regular.closes)
    # A night's quotes lapse with their session. Its trades count.
    lines = (
        line
        for line in log
        if line.event is Happening.TRADE or session_at(product, calendar, line.at).phase is not Phase.NIGHT
    )
    return DayQuestion(*hours, scheme, tuple(listed_months(product, day, calendar)[:months]), tuple(lines))


def assess_day(q: DayQuestion) -> Verdict:
    tally, lapses = tally_day(q)
    checks = _quoting_checks(tally, 1, q.scheme)
    figures = asdict(tally) | {"quoted_hours": _hours(tally, 1), "lapses": lapses[:LAPSES_LISTED]}
    return Verdict("met" if all(check.passed for check in checks) else "missed", figures, checks)


def tally_day(q: DayQuestion) -> tuple[Tally, list[dict[str, Any]]]:
    log = sorted(q.log, key=lambda line: line.at)
    quotes = stands(log, q.opens, q.closes, q.scheme.min_size)
    lapses: list[tuple[LogLine, str]] = []
    good: defaultdict[str, list[Stand]] = defaultdict(list)
    for stand in quotes:
        faults = _faults(stand, q.scheme)
        lapses += [(stand.quote, fault) for fault in faults]
        if not faults:
            good[stand.quote.contract].append(stand)
    requests = 0
    for line in log:
        if line.event is Happening.REQUEST and q.opens <= line.at < q.closes:
            deadline = line.at + timedelta(seconds=q.scheme.response_seconds)
            if _answered(line.at, deadline, good[line.contract]):
                requests += 1
            elif deadline <= q.closes:  # otherwise the close came before its time was up
                requests += 1
                lapses.append((line, "unanswered"))
    designated = (each for contract, each in good.items() if contract.split()[1] in q.months)
    quoted = sum((stand.until - stand.since for each in designated for stand in each), timedelta())
    tally = Tally(
        quotes_made=len(quotes),
        requests=requests,
        volume=sum(abs(line.lots) for line in log if line.event is Happening.TRADE),
        quoted_seconds=Decimal(quoted // timedelta(microseconds=1)).scaleb(-6),
        **Counter(fault for _, fault in lapses),
    )
    lapses.sort(key=lambda lapse: lapse[0].at)
    return tally, [{"at": line.at, "contract": line.contract, "lapse": fault} for line, fault in lapses]


def assess_month(q: MonthQuestion) -> Verdict:
    tallies = [day.tally for day in q.days if day.tally]
    sums: dict[str, Any] = {
        each.name: sum(getattr(tally, each.name) for tally in tallies) for each in fields(Tally)
    }
    total, scheme = Tally(**sums), q.scheme
    days_traded = sum(1 for tally in tallies if tally.volume)
    checks = (
        *_quoting_checks(total, len(q.days), scheme),
        at_least(
            "monthly_volume", N_("Lots made in the month"), total.volume, scheme.monthly_volume, cite(6)
        ),
        at_least("trading_days", N_("Days with a trade"), days_traded, scheme.trading_days, cite(6)),
    )
    met = all(check.passed for check in checks)
    reached = [tier for tier in scheme.rebates if met and total.volume >= tier.volume]
    share = max(reached, key=lambda tier: tier.volume).share if reached else ZERO
    figures = sums | {
        "business_days": len(q.days),
        "days_traded": days_traded,
        "days_without_log": [day.day for day in q.days if day.tally is None],
        "quoted_hours": _hours(total, len(q.days)),
        "rebate_share": share,
        "rebate": total.volume * scheme.fee_per_lot * share,
        "rebate_form": "fee_discount" if q.firm is Firm.FUTURES_DEALER else "refund",
    }
    return Verdict(("met" if met else "missed") if q.finished else "in_progress", figures, checks)


def _faults(stand: Stand, scheme: Scheme) -> list[str]:
    quote = stand.quote
    faults = {
        "too_brief": stand.withdrawn and stand.until - quote.at < timedelta(seconds=scheme.quote_seconds),
        "too_wide": quote.width is None or quote.width > scheme.max_width,
        "too_small": min(quote.bid_lots, quote.ask_lots) < scheme.min_size,
    }
    return [name for name, found in faults.items() if found]


def _answered(asked: datetime, deadline: datetime, good: list[Stand]) -> bool:
    """Whether a good quote stood at the request, or came by the deadline. A contract's never overlap."""
    begun = bisect_right(good, deadline, key=lambda stand: stand.since)
    return begun > 0 and (good[begun - 1].until > asked or good[begun - 1].since >= asked)


def _quoting_checks(tally: Tally, days: int, scheme: Scheme) -> tuple[Check, ...]:
    def kept(rule: str, title: str, lapses: int, of: int, rate: Decimal) -> Check:
        share = _truncated(Decimal(of - lapses) / of) if of else Decimal(1)
        return Check(rule, title, of - lapses >= of * rate, share, Relation.AT_LEAST, rate, cite(5))

    quotes, rate = tally.quotes_made, scheme.quote_rate
    return (
        kept(
            "quote_duration_share",
            N_("Share of quotes that stood long enough"),
            tally.too_brief,
            quotes,
            rate,
        ),
        kept("quote_width_share", N_("Share of quotes within the width"), tally.too_wide, quotes, rate),
        kept(
            "quote_size_share", N_("Share of quotes of the least size or more"), tally.too_small, quotes, rate
        ),
        kept(
            "answered_share",
            N_("Share of quote requests answered in time"),
            tally.unanswered,
            tally.requests,
            scheme.response_rate,
        ),
        Check(
            "quoted_hours",
            N_("Hours quoted a day in the designated months"),
            tally.quoted_seconds >= scheme.daily_hours * 3600 * days,
            _hours(tally, days),
            Relation.AT_LEAST,
            scheme.daily_hours,
            cite(5),
        ),
    )


def _hours(tally: Tally, days: int) -> Decimal:
    return _truncated(Decimal(tally.quoted_seconds) / (3600 * max(days, 1)))


def _truncated(number: Decimal) -> Decimal:
    return number.quantize(Decimal("0.0001"), ROUND_DOWN)
