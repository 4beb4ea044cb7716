"""Puts the risk arrays in force on a market."""

from collections.abc import Collection
from dataclasses import replace
from datetime import date, datetime
from functools import lru_cache

import msgspec

from rules.engine.calendar import Calendar, local_date
from rules.engine.market import Market
from rules.engine.span.parameters import Credit, GroupRules, RiskArray, SpanParameters
from rules.foundation import prepared
from rules.foundation.arrays import as_array
from rules.span.models import SpanArray, SpanFile

_IN_FORCE = f"""SELECT id, digest, day FROM {SpanFile._meta.db_table}
    WHERE day BETWEEN %s AND %s AND imported_at <= %s
    ORDER BY day DESC, is_settlement DESC, id DESC LIMIT 1"""
_ARRAYS = f"""SELECT contract, "group", losses, delta FROM {SpanArray._meta.db_table}
    WHERE file_id = %s AND contract = ANY(%s::text[])"""


def file_in_force(at: datetime, calendar: Calendar) -> SpanFile | None:
    """The latest one known at `at`, unless it is older than the previous business day."""
    found = _in_force(at, calendar)
    return SpanFile.objects.get(pk=found[0]) if found else None


def _in_force(at: datetime, calendar: Calendar) -> tuple[int, str, date] | None:
    today = calendar.on_or_before(local_date(at))
    rows = prepared.run(_IN_FORCE, [calendar.before(today), calendar.after(today), at])
    return rows[0] if rows else None


def rules_of(file: SpanFile) -> tuple[dict[str, GroupRules], tuple[Credit, ...]]:
    return (
        msgspec.convert(file.groups, dict[str, GroupRules]),
        msgspec.convert(file.credits, tuple[Credit, ...]),
    )


@lru_cache(maxsize=4)
def _rules(file_id: int, _digest: str) -> tuple[dict[str, GroupRules], tuple[Credit, ...]]:
    """A file never changes, and reading its rules takes longer than an order's whole check."""
    return rules_of(SpanFile.objects.get(pk=file_id))


def with_risk_arrays(market: Market, at: datetime, contracts: Collection[str]) -> Market:
    """Two queries as a rule. With no contracts or no file it is the same market, and the engine estimates."""
    if not contracts or (found := _in_force(at, market.calendar)) is None:
        return market
    file_id, digest, day = found
    rows = prepared.run(_ARRAYS, [file_id, as_array(contracts)], keep_plan=False)
    arrays = {contract: RiskArray(group, tuple(losses), delta) for contract, group, losses, delta in rows}
    used = {array.group for array in arrays.values()}
    groups, credits = _rules(file_id, digest)
    parameters = SpanParameters(
        arrays,
        {code: rules for code, rules in groups.items() if code in used},
        tuple(credit for credit in credits if {credit.first, credit.second} <= used),
        day,
    )
    return replace(market, span=parameters)
