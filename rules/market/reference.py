"""Products, terms, rates and the calendar, held in memory for as long as the database's revision stands."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import lru_cache
from types import MappingProxyType
from typing import Any
from uuid import UUID

from rules.engine.calendar import Calendar, local_date
from rules.engine.products import Product, ProductTerms
from rules.engine.sessions import Session, regular_close, session_at, trading_day
from rules.foundation import prepared
from rules.market.models import (
    CalendarDay,
    ExchangeRate,
    LastTradingDay,
    Margin,
    PositionLimit,
    Revision,
    Specification,
)
from rules.market.models.terms import LIMIT_FIGURES, MARGIN_FIGURES

# Enough for any deadline and for the nearest months' expiries.
_WINDOW_BEFORE = timedelta(days=45)
_WINDOW_AFTER = timedelta(days=100)


@dataclass(frozen=True, slots=True)
class Reference:
    """What is in force at the end of one day, or at an instant."""

    products: Mapping[str, Product]
    terms: Mapping[str, ProductTerms]
    fx: Mapping[str, Decimal]
    window: Calendar
    # Of the products whose margins change after that day's regular session: the terms until then.
    before_close: Mapping[str, ProductTerms] = field(default_factory=dict)
    _sessions: dict[str, tuple[Session, date]] = field(default_factory=dict, compare=False, repr=False)

    def session_of(self, code: str, at: datetime) -> tuple[Session, date]:
        """The product's session and trading day. Each is worked out once, since every price asks."""
        known = self._sessions.get(code)
        if known is None or not known[0].since <= at < known[0].until:
            product = self.products[code]
            known = session_at(product, self.window, at), trading_day(product, self.window, at)
            self._sessions[code] = known
        return known


def reference_on(day: date) -> Reference:
    return _reference(_revision(), day)


def reference_at(at: datetime) -> Reference:
    reference = reference_on(local_date(at))
    waiting = {
        code: terms for code, terms in reference.before_close.items() if _is_before_close(reference, code, at)
    }
    return replace(reference, terms={**reference.terms, **waiting}) if waiting else reference


def whole_calendar() -> Calendar:
    return _calendar(_revision())


def reference_known_at(moment: datetime) -> Reference:
    """Without what was entered or corrected after `moment`, unless nothing at all was known then."""
    day, now = local_date(moment), reference_at(moment)
    margins, limits, rates = (model.history.as_of(moment) for model in (Margin, PositionLimit, ExchangeRate))
    terms, before_close = _terms(margins, limits, day, now.products, now.window)
    terms |= {code: each for code, each in before_close.items() if _is_before_close(now, code, moment)}
    return Reference(now.products, {**now.terms, **terms}, {**now.fx, **_rates(rates, day)}, now.window)


def _is_before_close(reference: Reference, code: str, at: datetime) -> bool:
    return at < regular_close(reference.products[code], local_date(at))


def _revision() -> UUID | None:
    rows = prepared.run(f"SELECT token FROM {Revision._meta.db_table}")
    return rows[0][0] if rows else None


@lru_cache(maxsize=2)
def _calendar(revision: UUID | None) -> Calendar:
    days = list(CalendarDay.objects.values_list("day", "is_open", "night_closed"))
    return Calendar(
        last_days=tuple(
            (row.product, row.month, row.day) for row in LastTradingDay.objects.order_by("pk") if row.day
        ),
        closed=frozenset(day for day, is_open, _night in days if not is_open),
        opened=frozenset(day for day, is_open, _night in days if is_open),
        closed_nights=frozenset(day for day, _is_open, night_closed in days if night_closed),
    )


@lru_cache(maxsize=32)
def _reference(revision: UUID | None, day: date) -> Reference:
    specifications = Specification.objects.filter(applies_from__lte=day).order_by("code", "-applies_from")
    calendar = _calendar(revision)

    def near(days: frozenset[date]) -> frozenset[date]:
        return frozenset(each for each in days if -_WINDOW_BEFORE <= each - day <= _WINDOW_AFTER)

    products = {row.code: row.as_product() for row in specifications.distinct("code")}
    terms, before_close = _terms(Margin.objects.all(), PositionLimit.objects.all(), day, products, calendar)
    return Reference(
        products=MappingProxyType(products),
        terms=MappingProxyType(terms),
        fx=MappingProxyType(_rates(ExchangeRate.objects.all(), day)),
        window=Calendar(
            near(calendar.closed),
            near(calendar.opened),
            near(calendar.closed_nights),
            last_days=calendar.last_days,
        ),
        before_close=MappingProxyType(before_close),
    )


def _terms(
    margins: Any, limits: Any, day: date, products: Mapping[str, Product], calendar: Calendar
) -> tuple[dict[str, ProductTerms], dict[str, ProductTerms]]:
    """At the end of `day`; and, where they differ, until its regular session closes."""
    margins = margins.filter(applies_from__lte=day).order_by("applies_from", "after_session")
    tables = list(margins.values_list("code", "applies_from", "after_session", "by_rate", *MARGIN_FIGURES))
    limits = limits.filter(applies_from__lte=day).order_by("applies_from")
    lots = list(limits.values_list("code", *LIMIT_FIGURES))

    def after(session_day: date) -> dict[str, ProductTerms]:
        """A change dated on a day that the market did not open waits for the next session to end."""
        found: dict[str, dict[str, Any]] = {}
        for code, applies_from, after_session, *figures in tables:
            # A product's first table has nothing to wait behind.
            if not after_session or applies_from <= session_day or code not in found:
                given = dict(zip(("by_rate", *MARGIN_FIGURES), figures, strict=True))
                found[code] = overlay(found.get(code, {}), given)
        for code, *figures in lots:
            found[code] = overlay(found.get(code, {}), dict(zip(LIMIT_FIGURES, figures, strict=True)))
        return _with_adjusted({code: ProductTerms(**figures) for code, figures in found.items()}, products)

    terms, earlier = after(calendar.on_or_before(day)), after(calendar.before(day))
    return terms, {code: each for code, each in earlier.items() if each != terms[code] and code in products}


def _with_adjusted(
    terms: Mapping[str, ProductTerms], products: Mapping[str, Product]
) -> dict[str, ProductTerms]:
    """An adjusted contract with no margins of its own has its standard product's."""
    found = dict(terms)
    for code, product in products.items():
        if product.adjusted_from in terms and not any(
            getattr(terms.get(code), name, None) for name in MARGIN_FIGURES
        ):
            found[code] = terms[product.adjusted_from]
    return found


def overlay(earlier: Mapping[str, Any], later: Mapping[str, Any]) -> dict[str, Any]:
    """Later figures over earlier ones. Amounts and rates never mix."""
    if later.get("by_rate", earlier.get("by_rate", False)) != earlier.get("by_rate", False):
        earlier = {name: value for name, value in earlier.items() if name not in MARGIN_FIGURES}
    return {**earlier, **{name: value for name, value in later.items() if value is not None}}


def _rates(rows: Any, day: date) -> dict[str, Decimal]:
    return dict(rows.filter(day__lte=day).order_by("day").values_list("currency", "rate"))
