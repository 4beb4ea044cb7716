"""Charts as inline SVG. Floats here only place the ink; every figure that is shown is exact."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from math import ceil, floor, log10
from typing import Any

from django.template.loader import render_to_string

from rules.engine.calendar import TAIPEI
from rules.foundation.display import amount
from rules.foundation.pages import Section

WIDTH, HEIGHT = 900, 260
_LEFT, _RIGHT, _TOP, _BOTTOM = 90, 40, 22, 30


@dataclass(frozen=True)
class Bar:
    label: Any
    value: Decimal | int
    tone: str = "neutral"
    url: str = ""


@dataclass(frozen=True)
class Line:
    title: Any
    points: Sequence[tuple[datetime, Decimal]]


@dataclass(frozen=True)
class Mark:
    at: datetime
    symbol: str
    title: Any
    url: str = ""


def bar_chart(title: Any, bars: Sequence[Bar], **options: Any) -> Section:
    """Horizontal bars, each with its label and its figure. A negative value is drawn by its size."""
    longest = max((abs(Decimal(bar.value)) for bar in bars), default=0) or 1
    rows = [(bar, amount(bar.value), f"{100 * abs(Decimal(bar.value)) / longest:.2f}") for bar in bars]
    return Section(title, render_to_string("foundation/bar_chart.html", {"rows": rows}), **options)


def line_chart(title: Any, lines: Sequence[Line], marks: Sequence[Mark] = (), **options: Any) -> Section:
    """Up to four lines, told apart by their dashes too. Moments are evenly spaced: nights take no room."""
    moments = sorted({at for line in lines for at, _value in line.points} | {mark.at for mark in marks})
    step = (WIDTH - _LEFT - _RIGHT) / max(len(moments) - 1, 1)
    x = {at: round(_LEFT + step * place) for place, at in enumerate(moments)}
    levels = _round_levels([float(value) for line in lines for _at, value in line.points])

    def y(value: Decimal | int) -> int:
        share = (float(value) - levels[0]) / (levels[-1] - levels[0])
        return round(HEIGHT - _BOTTOM - share * (HEIGHT - _TOP - _BOTTOM))

    stacked = [(mark, sum(m.at == mark.at for m in marks[:place])) for place, mark in enumerate(marks)]
    context = {
        "width": WIDTH,
        "height": HEIGHT,
        "left": _LEFT,
        "right": WIDTH - _RIGHT,
        "floor": HEIGHT - _BOTTOM,
        "title": title,
        "levels": [(y(level), amount(level)) for level in levels],
        "days": _axis(x),
        "lines": [
            (line.title, [(x[at], y(value), f"{_short(at)} {amount(value)}") for at, value in line.points])
            for line in lines
        ],
        "marks": [(x[mark.at], 14 + 15 * above, mark, _short(mark.at)) for mark, above in stacked],
        "symbols": list({mark.symbol: mark for mark in marks}.values()),
    }
    return Section(title, render_to_string("foundation/line_chart.html", context), **options)


def _axis(x: dict[datetime, int]) -> list[tuple[int, str]]:
    """With the seconds, where a crash puts several labels in one minute."""
    named = list(x)[:: ceil(len(x) / 8) or 1]
    is_crowded = len(set(map(_short, named))) < len(named)
    return [(x[at], _short(at) + f":{at:%S}" * is_crowded) for at in named]


def _short(at: datetime) -> str:
    return at.astimezone(TAIPEI).strftime("%m-%d %H:%M")


def _round_levels(values: Sequence[float]) -> list[int]:
    low, high = min(0, *values, 0), max(4, *values, 4)
    power = 10 ** floor(log10((high - low) / 4))
    step = next(power * size for size in (1, 2, 5, 10) if (high - low) / (power * size) <= 5)
    return [step * place for place in range(floor(low / step), ceil(high / step) + 1)]
