"""Accounts as the engine sees them, for any number at once."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Max, Q

from accounts.models import Account, Default, Entitlement
from rules.engine.account import Category, Terms
from rules.engine.eligibility.dates import age_on, bar_ends_on
from rules.engine.thresholds import Thresholds
from rules.policy.queries import load_policy

_PERSONAL = (Entitlement.Kind.MEANS_TEST, Entitlement.Kind.WEALTH)
_COLUMNS = [
    "id",
    "trader_id",
    "tier_id",
    "trader__category",
    "trader__birth_date",
    "omnibus",
    "proprietary",
    "market_maker",
    "offshore",
    "opened_online",
    "agreement__liquidation_ratio",
    "agreement__call_deadline",
    "agreement__liquidation_order",
    "standing__restricted_since",
]


@dataclass(frozen=True, slots=True)
class Profile:
    trader_id: int
    terms: Terms
    thresholds: Thresholds
    restricted: bool


def load_profiles(account_ids: Collection[int], day: date) -> dict[int, Profile]:
    policy = load_policy(day)
    rows = list(Account.objects.filter(pk__any=account_ids).values_list(*_COLUMNS, named=True))
    entitled = _entitled_terms(account_ids, day)
    trader_ids = {row.trader_id for row in rows}
    defaults = _unsettled_defaults(trader_ids, day)
    with_means, wealth = _personal_entitlements(trader_ids, day)
    profiles = {}
    for row in rows:
        category = Category(row.trader__category)
        thresholds = policy.thresholds(category is Category.PROFESSIONAL, row.tier_id, row.id)
        ratio, deadline = row.agreement__liquidation_ratio, row.agreement__call_deadline
        default_on = defaults.get(row.trader_id)
        terms = Terms(
            category=category,
            omnibus=row.omnibus,
            dealer=row.proprietary or row.market_maker,
            offshore=row.offshore,
            opened_online=row.opened_online,
            # A threshold tightened since the agreement overtakes it.
            liquidation_ratio=ratio and max(ratio, thresholds.liquidation_ratio),
            call_deadline=deadline and min(deadline, thresholds.call_deadline),
            liquidation_order=tuple(row.agreement__liquidation_order or ()),
            barred=default_on is not None and day < bar_ends_on(default_on, thresholds.default_bar_years),
            long_options_only=thresholds.senior_means_test
            and category is Category.NATURAL
            and row.trader__birth_date is not None
            and age_on(day, row.trader__birth_date) >= thresholds.senior_age
            and row.trader_id not in with_means,
            proven_wealth=wealth.get(row.trader_id),
            **entitled[row.id],
        )
        profiles[row.id] = Profile(
            row.trader_id, terms, thresholds, row.standing__restricted_since is not None
        )
    return profiles


def _entitled_terms(account_ids: Collection[int], day: date) -> dict[int, dict[str, Any]]:
    in_force = (
        Entitlement.objects.held_on(day).filter(account_id__any=account_ids).exclude(kind__in=_PERSONAL)
    )
    columns = ("account_id", "kind", "day_trade_limit", "indicator", "products", "review_due_on")
    terms: dict[int, dict[str, Any]] = defaultdict(lambda: {"checklist_signed": False})
    for account_id, kind, limit, indicator, products, review_due in in_force.order_by("pk").values_list(
        *columns
    ):
        found = terms[account_id]
        if kind == Entitlement.Kind.CHECKLIST:
            found["checklist_signed"] = True
        elif kind == Entitlement.Kind.SPAN:
            found["span"] = True
        elif kind == Entitlement.Kind.DAY_TRADE:
            found.update(day_trade_approved=True, day_trade_limit=limit)
        elif review_due is not None and review_due < day:
            continue
        elif products:
            found.setdefault("product_indicators", {}).update(dict.fromkeys(products, indicator))
        else:
            found["indicator"] = indicator
    return terms


def _personal_entitlements(trader_ids: Collection[int], day: date) -> tuple[set[int], dict[int, Decimal]]:
    """Who has passed the means test, and each one's latest proven wealth, on whichever account."""
    held = Entitlement.objects.held_on(day).filter(kind__in=_PERSONAL, account__trader_id__any=trader_ids)
    rows = list(held.order_by("pk").values_list("account__trader_id", "kind", "proven_wealth"))
    with_means = {trader_id for trader_id, kind, _wealth in rows if kind == Entitlement.Kind.MEANS_TEST}
    return with_means, {
        trader_id: wealth for trader_id, kind, wealth in rows if kind == Entitlement.Kind.WEALTH
    }


def _unsettled_defaults(trader_ids: Collection[int], day: date) -> dict[int, date]:
    unsettled = Default.objects.filter(
        Q(settled_on=None) | Q(settled_on__gt=day), trader_id__any=trader_ids, reported_on__lte=day
    )
    return dict(unsettled.values_list("trader_id").annotate(Max("reported_on")))
