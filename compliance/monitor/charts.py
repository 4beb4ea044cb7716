"""The spread of risk indicators across the book."""

from datetime import datetime
from decimal import Decimal
from itertools import pairwise
from typing import Any

from django.conf import settings
from django.http import HttpRequest
from django.utils.translation import gettext as _

from accounts.models import IntroducingBroker
from accounts.scope import is_introducer
from compliance.monitor.models import IndicatorSpread
from compliance.monitor.screen import Screen
from rules.foundation.charts import Bar, bar_chart
from rules.foundation.display import percent
from rules.foundation.pages import Section

BOUNDS = tuple(map(Decimal, ("0.25", "0.5", "0.75", "1", "1.5", "2", "3")))
_TONES = ("bad", "warn", "warn", "neutral", "good", "good", "good", "good")


def spread_chart(request: HttpRequest) -> Section:
    labels = [
        f"< {percent(BOUNDS[0])}",
        *(f"{percent(low)} – {percent(high)}" for low, high in pairwise(BOUNDS)),
        f"≥ {percent(BOUNDS[-1])}",
    ]
    bars = [Bar(*each) for each in zip(labels, _counts(request), _TONES, strict=True)]
    return bar_chart(_("Accounts with positions, by risk indicator"), bars)


def save_spread(screen: Screen, at: datetime) -> None:
    """The screen counts, since the exact engine sees only the accounts that are near a threshold."""
    found: dict[int, list[list[int]]] = {shard: [] for shard in screen.book.shards.ours}
    for shard, *line in screen.count_by_indicator(BOUNDS):
        found[shard].append(line)
    rows = [IndicatorSpread(shard, lines) for shard, lines in sorted(found.items())]
    IndicatorSpread.objects.bulk_create(
        rows, update_conflicts=True, unique_fields=["shard"], update_fields=["counts"]
    )
    screen.charted_at = at


def _counts(request: HttpRequest) -> list[int]:
    user: Any = request.user
    own = IntroducingBroker.objects.filter(staff=user) if is_introducer(user) else None
    visible = None if own is None else set(own.values_list("pk", flat=True))
    totals = [0] * (len(BOUNDS) + 1)
    for lines in IndicatorSpread.objects.filter(shard__lt=settings.SHARDS).values_list("counts", flat=True):
        for introducer, band, count in lines:
            if visible is None or introducer in visible:
                totals[band] += count
    return totals
