"""A case's `market.span`: risk arrays in place of a SPAN file."""

from rules.cases.reading.fields import Fields
from rules.engine.account import ZERO
from rules.engine.margin.lots import ONE
from rules.engine.span.parameters import (
    SCENARIO_COUNT,
    Credit,
    GroupRules,
    MonthSpread,
    RiskArray,
    SpanParameters,
)
from rules.engine.text import N_


def read_span(span: Fields) -> SpanParameters:
    span.only("arrays", "groups", "credits")
    arrays, groups = span.child("arrays"), span.child("groups", optional=True)
    return SpanParameters(
        {name: _read_array(arrays.child(key)) for name, key in arrays.contracts().items()},
        {code: _read_group(groups.child(code)) for code in groups},
        tuple(map(_read_credit, span.children("credits", optional=True))),
    )


def _read_array(entry: Fields) -> RiskArray:
    items = entry.only("group", "losses", "delta").items("losses")
    losses = tuple(items.number(index) for index in items)
    if len(losses) != SCENARIO_COUNT:
        raise entry.error("losses", N_("%(path)s must have 16 scenarios."))
    return RiskArray(entry.text("group"), losses, entry.number("delta"))


def _read_group(entry: Fields) -> GroupRules:
    entry.only("inter_month_charge", "short_option_minimum")
    spread = MonthSpread(entry.number("inter_month_charge", ZERO, least=0))
    return GroupRules((spread,), entry.number("short_option_minimum", ZERO, least=0))


def _read_credit(entry: Fields) -> Credit:
    entry.only("first", "second", "rate", "first_ratio", "second_ratio")
    return Credit(
        entry.text("first"),
        entry.text("second"),
        entry.number("rate", least=0, most=1),
        entry.positive("first_ratio", ONE),
        entry.positive("second_ratio", ONE),
    )
