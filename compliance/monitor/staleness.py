"""Alerts on prices that have stopped coming or stopped moving, and on exchange rates that are old."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from decimal import Decimal

from django.db.models import Max

from accounts.book.models import Balance
from accounts.book.queries import held_contracts
from compliance.monitor.models import PriceWatch
from rules.alerts.services import draft_alert, replace_alerts
from rules.engine.calendar import local_date, moment
from rules.engine.contracts import parse_contract, product_of
from rules.engine.price_limits import is_at_limit, is_sudden
from rules.engine.sessions import session_at, trading_day
from rules.engine.text import N_
from rules.foundation.actors import Actor
from rules.market.history import Wanted, first_tick, last_ticks
from rules.market.limits import Yardstick, is_option
from rules.market.models import ExchangeRate, Price, PriceTick
from rules.market.past import price_at
from rules.market.queries import load_calendar, load_products, price_times
from rules.market.reference import reference_on

PREFIX = "stale_price:"
FROZEN_PREFIX, RATE_PREFIX = "frozen_price:", "stale_rate:"
_MOST_NAMED = 3
_FROZEN_AFTER = timedelta(seconds=60)
_FROZEN_BESIDE = Decimal("0.002")  # how far a related contract must have moved meanwhile
_STOCK_MARKET = time(9), time(13, 30)  # a spot stands still outside these hours
_RATE_LASTS_DAYS = 5  # business days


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


def alert_on_frozen_prices(at: datetime) -> None:
    """A feed that repeats one price looks fresh. Only the contracts that move with it give it away."""
    reference = reference_on(local_date(at))
    names = {product_of(name) if is_option(name) else name for name in held_contracts()}
    rows = Price.objects.filter(contract__any=names, product__any=list(reference.products))
    yardstick = Yardstick(reference, {row.contract: row for row in rows.order_by("contract")})
    frozen: dict[str, list[str]] = defaultdict(list)
    changes = last_ticks(at, [*map(Wanted, yardstick.rows)])
    for row, change in zip(yardstick.rows.values(), changes, strict=True):
        if change is not None and _is_frozen(row, change, yardstick, at):
            frozen[row.product].append(row.contract)
    template = N_("The feed keeps repeating one price while related contracts move: %(contracts)s")
    drafts = [
        draft_alert(f"{FROZEN_PREFIX}{code}", template, at=at, contracts=_named(contracts))
        for code, contracts in frozen.items()
    ]
    replace_alerts(FROZEN_PREFIX, drafts, at)


def alert_on_stale_rates(at: datetime) -> None:
    """For a currency that someone holds, as cash or as a position."""
    today, calendar = local_date(at), load_calendar()
    latest = ExchangeRate.objects.filter(day__lte=today).values_list("currency").annotate(Max("day"))
    traded = {each.currency for each in load_products(today, set(map(product_of, held_contracts()))).values()}
    template = N_("The latest exchange rate for %(currency)s is of %(day)s, and is still being used.")
    drafts = [
        draft_alert(f"{RATE_PREFIX}{currency}", template, at=at, currency=currency, day=day)
        for currency, day in latest
        if calendar.after(day, _RATE_LASTS_DAYS) < today
        and (currency in traded or Balance.objects.filter(currency=currency).exclude(amount=0).exists())
    ]
    replace_alerts(RATE_PREFIX, drafts, at)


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


def _is_frozen(row: Price, change: PriceTick, yardstick: Yardstick, at: datetime) -> bool:
    product = yardstick.product(row.contract)
    session = session_at(product, yardstick.calendar, at)
    since, until = session.since, session.until
    if row.contract == row.product:
        since, until = (moment(session.day, clock) for clock in _STOCK_MARKET)
    if not session.is_open or at >= until or row.last_at is None:
        return False
    since = max(since, change.at)
    if row.last_at - since < _FROZEN_AFTER:
        return False
    limits = yardstick.limits(row, trading_day(product, yardstick.calendar, at))
    if limits is not None and is_at_limit(product, limits, change.price):
        return False
    return any(
        other.last is not None
        and (then := price_at(other.contract, since) or _first_price(other.contract, since)) is not None
        and is_sudden(then[0], other.last, _FROZEN_BESIDE)
        for other in yardstick.family(row.contract)
        if other.last_at is not None and other.last_at > since
    )


def _first_price(contract: str, since: datetime) -> tuple[Decimal, datetime] | None:
    tick = first_tick(contract, since + timedelta.resolution)
    return None if tick is None else (tick.price, tick.at)


def _named(contracts: list[str]) -> str:
    return ", ".join(contracts[:_MOST_NAMED]) + ("…" if len(contracts) > _MOST_NAMED else "")
