"""Fills and opening positions that the market does not bear out."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from statistics import median_low

from django.db.models import QuerySet

from accounts.book.models import Fill, Movement
from accounts.models import Account
from rules.alerts.models import Alert
from rules.alerts.services import draft_alert, raise_alerts
from rules.engine.calendar import local_date
from rules.engine.contracts import parse_contract, product_of
from rules.engine.errors import InvalidInput, Refusal
from rules.engine.listing import last_trading_day, listed_months
from rules.engine.price_limits import Limits
from rules.engine.text import N_
from rules.foundation import prepared
from rules.foundation.actors import Actor
from rules.foundation.arrays import as_array
from rules.market.limits import Yardstick, is_option, recent
from rules.market.models import HeldFigure, Price
from rules.market.past import opening_prices
from rules.market.queries import load_calendar
from rules.market.reference import reference_on
from rules.market.services.figures import draft_figure, held_figures, hold_instead
from rules.market.surprises import far_off_cost

BEYOND_LIMITS_ALERT = "fill_beyond_limits:"
_BEYOND_LIMITS = N_(
    "The fill “%(reference)s” of %(contract)s at %(price)s is beyond the day's limits. It is booked, and a "
    "liquidation that it causes waits for a dealer. Reverse it if it is wrong, or else acknowledge this "
    "alert."
)
_FEWEST_PEERS = 3
_POSITION = ("account_id", "reference", "contract", "lots", "price", "filled_at", "day_trade")


@dataclass(frozen=True, slots=True)
class DoubtedFill:
    fill: Movement
    usual_price: Decimal | None  # the market's when it was booked, if there was one


def alert_on_fills_beyond_limits(fills: Sequence[Fill], at: datetime) -> None:
    yardstick = _yardstick({fill.contract for fill in fills}, at)
    rows, by_day, alerts = yardstick.rows, defaultdict(list), []
    for fill in fills:
        if fill.price != rows[fill.contract].last and product_of(fill.contract) in yardstick.products:
            by_day[fill.day].append(fill)
    for day, own in by_day.items():
        opening = {name: yardstick.opening_price(rows[name], day) for name in {each.contract for each in own}}
        if earlier := [name for name in opening if (rows[name].settlement_day or date.min) >= day]:
            opening |= opening_prices(day, load_calendar(), earlier)
        bounds = {name: _bounds(yardstick, rows[name], price, day) for name, price in opening.items()}
        beyond = {
            (name, price)
            for name, price in {(each.contract, each.price) for each in own}
            if not yardstick.admits(rows[name], price, day, bounds[name][1], {})
        }
        for fill in own if beyond else ():
            if (fill.contract, fill.price) in beyond:
                usual = bounds[fill.contract][0]
                facts = {
                    name: getattr(fill, name) for name in ("account_id", "reference", "contract", "price")
                }
                alerts.append(draft_alert(alert_key(fill), _BEYOND_LIMITS, at=at, usual=usual, **facts))
    raise_alerts(alerts)


def _bounds(
    yardstick: Yardstick, row: Price, opening: Decimal | None, day: date
) -> tuple[Decimal | None, Limits | None]:
    """The contract's usual price, and its limits on that day."""
    last = row.last if recent([row], day) else None
    if (base := last if opening is None else opening) is None:
        return None, None
    return base if last is None else last, yardstick.around(row.contract, base, day, opening is not None)


def alert_key(fill: Movement) -> str:
    return f"{BEYOND_LIMITS_ALERT}{fill.pk}"


def doubted_fills(account_ids: Collection[int]) -> dict[int, list[DoubtedFill]]:
    """By account: those beyond the limits that nobody has reversed or acknowledged."""
    alerts = Alert.objects.filter(
        key__startswith=BEYOND_LIMITS_ALERT,
        cleared_at=None,
        acknowledged_at=None,
        account_id__any=account_ids,
    )
    usual = {int(alert.key.removeprefix(BEYOND_LIMITS_ALERT)): alert.params["usual"] for alert in alerts}
    found = defaultdict(list)
    for pk, fill in Movement.objects.in_bulk(usual).items():
        found[fill.account_id].append(DoubtedFill(fill, None if usual[pk] is None else Decimal(usual[pk])))
    return found


def clear_acknowledged_fills(at: datetime) -> None:
    seen = Alert.objects.filter(key__startswith=BEYOND_LIMITS_ALERT, acknowledged_at__isnull=False)
    seen.filter(cleared_at=None).update(cleared_at=at)


def hold_far_off_positions(
    positions: Sequence[Movement], screened: bool, actor: Actor, at: datetime
) -> list[Movement]:
    """Gives those to book. An account's positions wait together, since one may be another's hedge."""
    if not positions:
        return []
    doubts = {each.account_id: (each, why) for each, why in _doubts(positions, at)} if screened else {}
    by_account = defaultdict(list)
    for each in positions:
        by_account[each.account_id].append(each)
    numbers = dict(Account.objects.filter(pk__any=doubts).values_list("pk", "number"))
    drafts = []
    for pk, (doubted, why) in doubts.items():
        own = [
            {name: getattr(each, name) for name in _POSITION} | {"opens": bool(each.opens)}
            for each in by_account[pk]
        ]
        fingerprint = [[each.reference, each.contract, each.lots, each.price] for each in by_account[pk]]
        name = f"{numbers[pk]} {doubted.reference}"[:100]
        details = {"positions": own, "fingerprint": fingerprint}
        drafts.append(draft_figure(HeldFigure.Kind.OPENING, name, doubted.day, doubted.price, why, **details))
    again = held_positions((each.account_id, each.reference) for each in positions)
    hold_instead(again, drafts, actor, at)
    return [each for each in positions if each.account_id not in doubts]


def held_positions(references: Iterable[tuple[int, str]]) -> QuerySet[HeldFigure]:
    """The held figures with any of these accounts' references in them."""
    wanted = set(references)
    ours = [
        figure.pk
        for figure in held_figures(HeldFigure.Kind.OPENING)
        if any((each["account_id"], each["reference"]) in wanted for each in figure.details["positions"])
    ]
    return HeldFigure.objects.filter(pk__in=ours).order_by("pk")


def _doubts(positions: Sequence[Movement], at: datetime) -> Iterator[tuple[Movement, Refusal]]:
    """An option's trade price moves no money when it is brought in, so only its month is looked at."""
    yardstick, calendar = _yardstick({each.contract for each in positions}, at), load_calendar()
    peers = defaultdict(list)
    for each in positions:
        if not is_option(each.contract) and product_of(each.contract) in yardstick.products:
            peers[yardstick.product(each.contract).underlying].append(each.price)

    @cache
    def is_listed(name: str, day: date) -> bool:
        product, month = yardstick.product(name), parse_contract(name).month
        try:
            last_day = last_trading_day(product, month, calendar)
        except InvalidInput:
            return False
        return day <= last_day and month[:6] <= max(
            listed_months(product, local_date(at), calendar), default=month
        )

    @cache
    def known_prices(name: str) -> list[Decimal]:
        row, others = yardstick.rows[name], peers[yardstick.product(name).underlying]
        if row.last is not None:
            return [row.last]
        family = [
            each.last for each in recent(yardstick.family(name), local_date(at)) if each.last is not None
        ]
        return family or ([median_low(others)] if len(others) >= _FEWEST_PEERS else [])

    for each in positions:
        if product_of(name := each.contract) not in yardstick.products:
            continue
        if not is_listed(name, each.day):
            template = N_("%(contract)s is not listed on %(day)s.")
            yield each, InvalidInput("not_listed", template, contract=name, day=each.day.isoformat())
        elif not is_option(name) and (why := far_off_cost(name, each.price, known_prices(name))):
            yield each, why


def _yardstick(contracts: Collection[str], at: datetime) -> Yardstick:
    rows = {name: Price(contract=name, product=product_of(name)) for name in contracts}
    rows |= {
        row.contract: row
        for row in prepared.select(Price, "contract = ANY(%s::text[])", [as_array(contracts)])
    }
    return Yardstick(reference_on(local_date(at)), rows)
