"""Alerts on held contracts whose price has stopped coming while their market is open."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta

from accounts.book.queries import held_contracts
from compliance.monitor.models import PriceWatch
from rules.alerts.services import draft_alert, replace_alerts
from rules.engine.calendar import local_date
from rules.engine.contracts import parse_contract
from rules.engine.sessions import session_at
from rules.engine.text import N_
from rules.foundation.actors import Actor
from rules.market.queries import load_calendar, load_products, price_times

PREFIX = "stale_price:"
_MOST_NAMED = 3


def alert_on_stale_prices(at: datetime) -> None:
    """One alert a product, since a feed that stops takes all its contracts with it."""
    stale: dict[str, list[str]] = defaultdict(list)
    for contract, deadline in _stale_times(at):
        if deadline <= at:
            stale[parse_contract(contract).product].append(contract)
    template = N_("%(product)s is trading, but held contracts have no fresh price: %(contracts)s")
    drafts = [
        draft_alert(f"{PREFIX}{code}", template, at=at, product=code, contracts=_named(contracts))
        for code, contracts in stale.items()
    ]
    replace_alerts(PREFIX, drafts, at)


def change_price_watch(
    future_seconds: int, option_seconds: int, reason: str, *, actor: Actor, at: datetime
) -> None:
    actor.require("monitor.change_pricewatch")
    PriceWatch(1, future_seconds=future_seconds, option_seconds=option_seconds).save_by(actor, at, reason)


def _stale_times(at: datetime) -> Iterator[tuple[str, datetime]]:
    contracts = sorted(held_contracts())
    products, calendar = load_products(local_date(at)), load_calendar()
    limits, times = PriceWatch.current(), price_times(contracts)
    for contract in contracts:
        product = products.get(parse_contract(contract).product)
        if product is not None and (session := session_at(product, calendar, at)).is_open:
            allowed = timedelta(seconds=limits.option_seconds if product.is_option else limits.future_seconds)
            yield contract, max(session.since, times.get(contract, session.since)) + allowed


def _named(contracts: list[str]) -> str:
    return ", ".join(contracts[:_MOST_NAMED]) + ("…" if len(contracts) > _MOST_NAMED else "")
