"""The feed is read from the decision log and the alerts. Nothing is stored but each one's place."""

import hashlib
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet
from django.utils import translation

from accounts.models import Account
from compliance.events.models import Stretch
from compliance.events.naming import high_risk_noticed, name_in_feed
from compliance.events.numbering import ALERTS, DECISIONS, LOGS, last_place, number_some, stretch_at
from rules.decisions.models import Decision
from rules.engine.errors import InvalidInput, Refusal
from rules.engine.text import N_, to_wire
from rules.foundation import prepared

Event = dict[str, Any]
Narrow = Callable[[QuerySet[Any]], QuerySet[Any]]

ALERTS_SHOWN_TO = "alerts.view_alert"
EVERY_KIND_SHOWN_TO = "decisions.view_decision"
# The kinds of decision that are events, under the permission to see what they are about.
KINDS_SHOWN_TO = {
    "monitor.view_riskstate": ("risk",),
    "calls.view_margincall": ("margin_call", "call_payment", "call_deadline"),
    "closing.view_accountclose": ("additional_margin",),
    "liquidation.view_liquidation": (
        *("liquidation_plan", "liquidation_release", "liquidation_order"),
        *("liquidation_result", "liquidation_controls"),
    ),
    "deficits.view_deficit": ("deficit", "deficit_payment"),
    "day_trades.view_daytradewatch": ("day_trade", "day_trade_leftover"),
    "notices.view_notice": ("notice_given",),
    "book.view_workingorder": ("order", "spread_order", "order_reduction", "order_cancellation"),
    "book.view_ledgerentry": ("withdrawal", "held_withdrawal", "book_correction"),
    "accounts.view_application": ("application",),
    "accounts.view_entitlement": ("entitlement",),
    "accounts.view_default": ("trader_default",),
    "restrictions.view_restriction": ("restriction",),
    "market.view_termschange": ("terms_change", "market_closure", "contract_adjustment"),
    "policy.view_policychange": ("policy_change",),
}
PERMISSIONS = (*KINDS_SHOWN_TO, ALERTS_SHOWN_TO, EVERY_KIND_SHOWN_TO)
_CURSOR = re.compile(r"([0-9]{1,18})(?:-([0-9a-f]{12}))?")
_STRETCHES_AT_ONCE = 200


@dataclass(frozen=True)
class Page:
    events: list[Event]
    place: int  # everything up to here has been looked at


def read_events(
    after: int, most: int, may: Callable[[str], bool], narrow: Narrow = lambda rows: rows
) -> Page:
    """Fewer than `most` means that there are no more yet. `may` is asked about permissions."""
    kinds = [
        kind
        for permission, some in KINDS_SHOWN_TO.items()
        if may(permission) or may(EVERY_KIND_SHOWN_TO)
        for kind in some
    ]
    decisions = Decision.objects.filter(kind__in=kinds).defer("inputs", "checks")
    alerts = LOGS[ALERTS][0].objects
    shown = {
        DECISIONS: narrow(decisions),
        ALERTS: narrow(alerts.all() if may(ALERTS_SHOWN_TO) else alerts.none()),
    }
    found: list[tuple[int, Any]] = []
    place = after
    for stretch in _stretches_after(after):
        ids = (stretch.id_at(max(place + 1, stretch.start)), stretch.last_id)
        rows = shown[stretch.log].filter(pk__range=ids).order_by("pk")[: most - len(found)]
        found += [(stretch.place_of(row.pk), row) for row in rows]
        if len(found) == most:
            return Page(_described(found), found[-1][0])
        place = max(place, stretch.end)
    return Page(_described(found), place)


def _stretches_after(place: int) -> Iterator[Stretch]:
    more = True
    while True:
        if more:
            more = number_some()
        first = holding.start if (holding := stretch_at(place + 1)) else 0
        ahead = prepared.select(Stretch, "start >= %s ORDER BY start LIMIT %s", [first, _STRETCHES_AT_ONCE])
        stretches = [each for each in ahead if each.end > place]
        yield from stretches
        if stretches:
            place = stretches[-1].end
        elif not more:
            return


def _described(found: Sequence[tuple[int, Any]]) -> list[Event]:
    if not found:
        return []
    noticed = high_risk_noticed([row for _place, row in found if isinstance(row, Decision)])
    accounts = Account.objects.filter(pk__any={row.account_id for _place, row in found} - {None})
    numbers = dict(accounts.values_list("pk", "number"))
    events = []
    for place, row in found:
        if isinstance(row, Decision):
            name, details = name_in_feed(row, noticed)
            at, source = row.at, {"decision": row.pk, "shadow": row.shadow}
        else:
            with translation.override("en"):
                name, details = "alert", {"message": str(row)}
            at, source = row.raised_at, {"alert": row.pk, "shadow": False}
        own = {
            "id": place,
            "event": name,
            "at": to_wire(at),
            "account": numbers.get(row.account_id),
        }
        figures = {k: to_wire(v) if isinstance(v, Decimal | datetime) else v for k, v in details.items()}
        events.append(figures | own | source)
    return events


def cursor_at(place: int) -> str:
    """It names what stands at the place too, since a restored database gives its later places out again."""
    if (stretch := stretch_at(place)) is None:
        return "0"
    model, time = LOGS[stretch.log]
    rows = prepared.run(f"SELECT {time} FROM {model._meta.db_table} WHERE id = %s", [stretch.id_at(place)])
    at = rows[0][0] if rows else None
    mark = f"{stretch.log} {stretch.id_at(place)} {at and at.timestamp()}"
    return f"{place}-{hashlib.sha256(mark.encode()).hexdigest()[:12]}"


def place_of(cursor: str) -> int:
    """Of a cursor, of an event's id, or of `latest`."""
    if cursor == "latest":
        while number_some():
            pass
        return last_place()
    if not (parts := _CURSOR.fullmatch(cursor)):
        raise InvalidInput("invalid_cursor", N_("This is not a cursor of the event feed."), field="after")
    place = int(parts[1])
    if place > last_place() or (parts[2] and cursor != cursor_at(place)):
        template = N_("The feed never gave this cursor, or the database has been restored to before it.")
        raise Refusal("unknown_cursor", template, field="after")
    return place
