"""Accounts as the engine sees them, for any number at once."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db.models import Max, Q

from accounts.models import Account, Default, Entitlement
from rules.engine.account import Category, Terms
from rules.engine.calendar import add_months
from rules.engine.thresholds import Thresholds
from rules.policy.queries import load_policy

_COLUMNS = [
    "id",
    "trader_id",
    "tier_id",
    "trader__category",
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
    defaults = _unsettled_defaults({row.trader_id for row in rows}, day)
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
            barred=default_on is not None and day < add_months(default_on, 12 * thresholds.default_bar_years),
            **entitled[row.id],
        )
        profiles[row.id] = Profile(
            row.trader_id, terms, thresholds, row.standing__restricted_since is not None
        )
    return profiles


def _entitled_terms(account_ids: Collection[int], day: date) -> dict[int, dict[str, Any]]:
    in_force = Entitlement.objects.filter(
        Q(ends_on=None) | Q(ends_on__gt=day), account_id__any=account_ids, starts_on__lte=day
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


def _unsettled_defaults(trader_ids: Collection[int], day: date) -> dict[int, date]:
    unsettled = Default.objects.filter(
        Q(settled_on=None) | Q(settled_on__gt=day), trader_id__any=trader_ids, reported_on__lte=day
    )
    return dict(unsettled.values_list("trader_id").annotate(Max("reported_on")))
