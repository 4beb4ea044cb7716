"""The spread of risk indicators across the book."""

from decimal import Decimal
from itertools import pairwise

from django.db.models import Count, Q
from django.http import HttpRequest
from django.utils.translation import gettext as _

from accounts.scope import visible
from compliance.monitor.models import RiskState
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


def _counts(request: HttpRequest) -> list[int]:
    below = {
        str(place): Count("pk", filter=Q(risk_indicator__lt=bound)) for place, bound in enumerate(BOUNDS)
    }
    found = visible(RiskState.objects.all(), request.user).aggregate(**below, all=Count("risk_indicator"))
    return [high - low for low, high in pairwise([0, *found.values()])]
