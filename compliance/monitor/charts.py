"""The spread of risk indicators across the book."""

from decimal import Decimal
from itertools import pairwise

from django.contrib.postgres.fields import ArrayField
from django.db.models import Count, Func, IntegerField, Value
from django.http import HttpRequest
from django.utils.translation import gettext as _

from accounts.scope import visible
from compliance.monitor.models import RiskState
from rules.foundation.charts import Bar, bar_chart
from rules.foundation.display import percent
from rules.foundation.fields import ExactField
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
    bounds = Value(list(BOUNDS), ArrayField(ExactField()))
    bar = Func("risk_indicator", bounds, function="width_bucket", output_field=IntegerField())
    states = visible(RiskState.objects.all(), request.user)
    found = dict(states.annotate(bar=bar).values_list("bar").annotate(count=Count("*")))
    return [found.get(place, 0) for place in range(len(BOUNDS) + 1)]
