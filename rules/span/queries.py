"""Puts the risk arrays in force on a market."""

from collections.abc import Collection
from dataclasses import replace
from datetime import datetime

import msgspec

from rules.engine.calendar import Calendar, local_date
from rules.engine.market import Market
from rules.engine.span.parameters import Credit, GroupRules, RiskArray, SpanParameters
from rules.span.models import SpanFile


def file_in_force(at: datetime, calendar: Calendar) -> SpanFile | None:
    """The latest one known at `at`, unless it is older than the previous business day."""
    today = calendar.on_or_before(local_date(at))
    current = SpanFile.objects.filter(
        day__range=(calendar.before(today), calendar.after(today)), imported_at__lte=at
    )
    return current.order_by("day", "is_settlement", "pk").last()


def rules_of(file: SpanFile) -> tuple[dict[str, GroupRules], tuple[Credit, ...]]:
    return (
        msgspec.convert(file.groups, dict[str, GroupRules]),
        msgspec.convert(file.credits, tuple[Credit, ...]),
    )


def with_risk_arrays(market: Market, at: datetime, contracts: Collection[str]) -> Market:
    """At most two queries. With no contracts or no file it is the same market, and the engine estimates."""
    file = file_in_force(at, market.calendar) if contracts else None
    if file is None:
        return market
    rows = file.arrays.filter(contract__any=list(contracts)).values_list(
        "contract", "group", "losses", "delta"
    )
    arrays = {contract: RiskArray(group, tuple(losses), delta) for contract, group, losses, delta in rows}
    used = {array.group for array in arrays.values()}
    groups, credits = rules_of(file)
    parameters = SpanParameters(
        arrays,
        {code: rules for code, rules in groups.items() if code in used},
        tuple(credit for credit in credits if {credit.first, credit.second} <= used),
        file.day,
    )
    return replace(market, span=parameters)
