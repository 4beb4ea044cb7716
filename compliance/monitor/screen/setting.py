"""All that the book's figures rest on besides prices and accounts, and whom a change to it affects."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.db.models import Q

from accounts.models import Account, Entitlement
from compliance.monitor.screen.units import MarginRules
from rules.engine.calendar import local_date
from rules.engine.sessions import session_at
from rules.foundation import prepared
from rules.market.reference import Reference, reference_on
from rules.policy.layers import FIRM, Scope
from rules.policy.queries import Policy, load_policy
from rules.span.models import SpanFile

_SPAN_FILES = f"SELECT count(*) FROM {SpanFile._meta.db_table} WHERE imported_at <= %s"
_THRESHOLDS = ("liquidation_ratio", *MarginRules._fields)


@dataclass(frozen=True, slots=True)
class Setting:
    reference: Reference
    policy: Policy
    span_files: int  # how many had come
    since: datetime  # no product changes its phase between these
    until: datetime


def setting_at(at: datetime, before: Setting | None) -> Setting:
    """`before` itself while it stands. What was dated ahead starts at midnight with no signal, so it asks."""
    reference, policy = reference_on(local_date(at)), load_policy(local_date(at))
    ((span_files,),) = prepared.run(_SPAN_FILES, [at])
    if (
        before is not None
        and before.reference is reference
        and before.policy is policy
        and before.span_files == span_files
        and before.since <= at < before.until
    ):
        return before
    sessions = [session_at(product, reference.window, at) for product in reference.products.values()]
    since, until = max((s.since for s in sessions), default=at), min((s.until for s in sessions), default=at)
    return Setting(reference, policy, span_files, since, until)


def outdated_accounts(before: Setting, now: Setting) -> set[int] | None:
    """Those with other thresholds or another margin method. None means everyone."""
    if now is before:
        return set()
    was, is_now = _thresholds(before.policy), _thresholds(now.policy)
    changed = {scope for scope in was.keys() | is_now.keys() if was.get(scope) != is_now.get(scope)}
    if FIRM in changed or now.since < before.since or now.reference.products != before.reference.products:
        return None
    tiers, accounts = ([scope[place] for scope in changed if scope[place]] for place in (0, 1))
    found = set(
        Account.objects.filter(Q(tier_id__any=tiers) | Q(pk__any=accounts)).values_list("pk", flat=True)
    )
    if now.policy.day != before.policy.day:
        days = sorted((before.policy.day, now.policy.day))
        dated = Entitlement.objects.filter(Q(starts_on__range=days) | Q(ends_on__range=days))
        found.update(dated.filter(kind=Entitlement.Kind.SPAN).values_list("account_id", flat=True))
    return found


def _thresholds(policy: Policy) -> dict[Scope, Any]:
    own: dict[Scope, Any] = {
        scope: {key: layer[key].value for key in _THRESHOLDS if key in layer}
        for scope, layer in policy.layers.items()
    }
    own[FIRM] = [getattr(policy.thresholds(kind), key) for kind in (False, True) for key in _THRESHOLDS]
    return own
