"""What a firm has switched on beside the price guard and sliced orders: house rules, and the event feed."""

import json
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import datetime
from typing import NamedTuple
from uuid import uuid4

from django.utils import timezone

from compliance.access.services.clients import create_client, issue_token
from compliance.house_rules.models import RuleVersion
from compliance.house_rules.services import install_rules
from rules.cases.reading import Fields
from rules.cases.reading.house_rules import read_house_rule
from rules.foundation.actors import SYSTEM
from tests.benchmarks.serving import Visitor, serving

ORDER_RULES = 50
_PAGE, _ASK_EVERY_SECONDS = 1000, 1


def rule(number, on, *conditions, then="refuse"):
    written = {"name": f"{on} {number}", "on": on, "when": {"all": list(conditions)}, "then": then}
    return read_house_rule(Fields(written))


def rare_traders(n):
    """Conditions that few of the book's accounts meet, as with a firm's real rules."""
    return [
        {"fact": "age", "below": 20 - n % 2},
        {"fact": "liquidations", "days": 90, "at_least": 3 + n},
        {"fact": "margin_calls", "days": 30, "at_least": 3 + n},
        {"fact": "days_idle", "at_least": 730 + n},
        {"fact": "deposited", "days": 7, "above": 10**10 + n},
        {"fact": "equity", "above": 10**10 + n},
        {"fact": "tier", "is": f"Watched {n}"},
        {"fact": "trades", "days": 30, "at_least": 500 + n},
        {"fact": "deficits", "days": 365, "at_least": 2 + n},
        {"fact": "firm_staff", "is": True},
    ][n % 10]


def person():
    return {"fact": "category", "is": "natural"}


def install_order_rules():
    if not RuleVersion.objects.exists():
        of_order = [{"fact": "opens_short_option", "is": True}, {"fact": "opening_lots", "above": 1}]
        rules = [rule(n, "order", person(), of_order[n % 2], rare_traders(n)) for n in range(ORDER_RULES)]
        install_rules(rules, actor=SYSTEM, at=timezone.now())


def new_client(name, *scopes):
    """Its user, and the headers that it sends."""
    now = {"actor": SYSTEM, "at": timezone.now()}
    client = create_client(f"Made-up {name} {uuid4().hex[:6]}", **now)
    token = issue_token(client, list(scopes), **now)
    return client.user, {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}


class Heard(NamedTuple):
    event: str
    account: str | None
    decision: int | None
    at: str
    heard_at: datetime


class Subscriber:
    """Follows every kind of event over HTTP, as a firm's other systems would."""

    def __init__(self, address):
        self.address, self.heard, self.stopping = address, [], threading.Event()
        self._visitor, self._cursor = Visitor(*address, timeout=600), "latest"
        self._headers = new_client("subscriber", "audit:read", "risk:read")[1]
        self._read()

    def follow(self):
        while not self.stopping.is_set():
            if self._read() < _PAGE:
                self.stopping.wait(_ASK_EVERY_SECONDS)
        self._visitor.close()

    def _read(self):
        path = f"/api/v1/events/?page_size={_PAGE}&after={self._cursor}"
        status, content, _taken = self._visitor.timed("GET", path, self._headers)
        assert status == 200, content
        page, now = json.loads(content), timezone.now()
        self.heard += [
            Heard(e["event"], e["account"], e.get("decision"), e["at"], now) for e in page["results"]
        ]
        self._cursor = page["cursor"]
        return len(page["results"])


@contextmanager
def switched_on(bench):
    """For every row that runs real workers. Gives the subscriber, which knows the web server's address."""
    bench.book  # noqa: B018
    install_order_rules()
    with serving(bench.environment) as visitor, ThreadPoolExecutor(1) as thread:
        subscriber = Subscriber((visitor.host, visitor.port))
        following = thread.submit(subscriber.follow)
        try:
            yield subscriber
        finally:
            subscriber.stopping.set()
            following.result()
