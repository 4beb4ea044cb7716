"""How far the firm has got: how many are told, held, ordered and filled, now and over time."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import accumulate
from math import ceil
from typing import Any

from django.db.models import Count, DateTimeField, Func, Q, Sum
from django.db.models.functions import Abs
from django.utils.translation import gettext as _

from accounts.scope import visible
from compliance.liquidation.models import Liquidation, LiquidationOrder
from compliance.monitor.models import AT_RISK, RiskState
from compliance.notices.models import UNSENT, Notice, NoticeKind, Telling
from compliance.notices.queries import count_tellings
from rules.foundation.charts import Line, line_chart
from rules.foundation.pages import Section

WINDOW = timedelta(hours=24)
_MOST_POINTS = 40
Status = Liquidation.Status


@dataclass(frozen=True)
class Tile:
    key: str
    title: Any
    count: int
    parts: Sequence[tuple[Any, int]]  # what makes it up, or stands beside it
    url_name: str


class Progress:
    """What is still open, and what began or ended within the window."""

    def __init__(self, user: Any, at: datetime) -> None:
        self.at, self.since = at, at - WINDOW
        states = visible(RiskState.objects.filter(AT_RISK), user)
        self.states = dict(states.values_list("outcome").annotate(Count("pk")))
        notices = Notice.objects.filter(UNSENT | Q(issued_at__gte=self.since), kind=NoticeKind.HIGH_RISK)
        self.notices = count_tellings(visible(notices, user).filter(dropped_at=None))
        recent = visible(Liquidation.objects.filter(Q(closed_at=None) | Q(closed_at__gte=self.since)), user)
        times = {step: _second_of(f"{step}_at") for step in ("opened", "released", "closed")}
        alike = recent.values("status", "shadow", **times).annotate(many=Count("pk"))
        self.liquidations = list(alike.values_list("status", "shadow", *times, "many", named=True))
        orders = LiquidationOrder.objects.filter(sent_at__isnull=False)
        filled = orders.filter(liquidation__in=recent).exclude(filled_lots=0)
        unfilled = Abs("lots") - Abs("filled_lots") - Abs("rejected_lots")
        self.lots = filled.aggregate(filled=Sum(Abs("filled_lots"), default=0))
        self.lots |= visible(orders.filter(closed_at=None), user).aggregate(working=Sum(unfilled, default=0))

    def tiles(self) -> list[Tile]:
        real = [each for each in self.liquidations if not each.shadow]
        held = _tally((each.status, each.many) for each in real if not each.closed and not each.released)
        ordered = _tally((each.status, each.many) for each in real if not each.closed and each.released)
        ended = _tally((each.status, each.many) for each in real if each.closed)
        tellings = _tally((how, count) for (how, _when), count in self.notices.items())
        words = {**dict(RiskState.Outcome.choices), "normal": _("Below maintenance")}
        at_risk = [(words[outcome], count) for outcome, count in sorted(self.states.items())]
        untold = [
            (_("Not told yet"), tellings[None]),
            *((how.label, tellings[how]) for how in list(Telling)[1:]),
        ]
        unfilled = (_("Lots still unfilled"), self.lots["working"])
        beside_filled = [
            (_("Lots filled"), self.lots["filled"]),
            (Status.WITHDRAWN.label, ended[Status.WITHDRAWN]),
            (_("Recorded in shadow mode"), sum(each.many for each in self.liquidations if each.shadow)),
        ]
        liquidations = "admin:liquidation_liquidation_changelist"
        return [
            Tile(
                "at_risk",
                _("Accounts at risk"),
                sum(self.states.values()),
                at_risk,
                "admin:monitor_riskstate_changelist",
            ),
            Tile("told", _("Told"), tellings[Telling.TOLD], untold, "admin:notices_notice_changelist"),
            Tile("held", _("Held, with no order sent"), held.total(), _by_status(held), liquidations),
            Tile(
                "ordered",
                _("Ordered, and not yet done"),
                ordered.total(),
                [*_by_status(ordered), unfilled],
                liquidations,
            ),
            Tile("filled", _("Filled and done"), ended[Status.DONE], beside_filled, liquidations),
        ]

    def chart(self) -> list[Section]:
        real = [each for each in self.liquidations if not each.shadow]
        held, ordered = Counter[Any](), Counter[Any]()
        for each in real:
            held[each.opened] += each.many
            held[each.released or each.closed] -= each.many
            if each.released:
                ordered[each.released] += each.many
                ordered[each.closed] -= each.many
        # By how much each line rises or falls at each moment. What has not happened stands under None.
        changes = [
            (_("Told"), _tally((when, count) for (_how, when), count in self.notices.items())),
            (_("Held, with no order sent"), held),
            (_("Ordered, and not yet done"), ordered),
            (_("Filled and done"), _tally((e.closed, e.many) for e in real if e.status == Status.DONE)),
        ]
        events = sorted({when for _title, steps in changes for when in steps if when and when >= self.since})
        if not events:
            return []
        moments = sorted({events[0] - timedelta(minutes=1), *thinned(events), self.at})
        drawn = [Line(title, _running_totals(steps, moments)) for title, steps in changes]
        return [line_chart(_("Notices and liquidations, at each change in the last 24 hours"), drawn)]


def thinned(points: Sequence[Any]) -> list[Any]:
    """Few enough to draw, and always with the last."""
    return list(points[:: -(ceil(len(points) / _MOST_POINTS) or 1)])[::-1]


def _by_status(counts: Counter[str]) -> list[tuple[Any, int]]:
    return [(status.label, counts[status]) for status in Status]


def _second_of(field: str) -> Func:
    """A crash's thousands come as a row for each second. `TruncSecond` would convert each to local time."""
    return Func(
        field, template="date_bin('1 second', %(expressions)s, 'epoch')", output_field=DateTimeField()
    )


def _tally(pairs: Iterable[tuple[Any, int]]) -> Counter[Any]:
    totals = Counter[Any]()
    for key, count in pairs:
        totals[key] += count
    return totals


def _running_totals(steps: Counter[Any], moments: Sequence[datetime]) -> list[tuple[datetime, Decimal]]:
    times = sorted(filter(None, steps))
    totals = [0, *accumulate(steps[when] for when in times)]
    return [(at, Decimal(totals[bisect_right(times, at)])) for at in moments]
