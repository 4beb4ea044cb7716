"""Reads ticks, packed or not. Nothing else reads `PriceTick`, whose table has only the newest.

The loose ticks are read first, so one that is packed meanwhile is seen twice and never missed.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Q, QuerySet

from rules.foundation import prepared
from rules.foundation.arrays import as_array
from rules.market.models import PriceTick, TickPack
from rules.market.packing import Unpacked

PACKING_LOCK = "packing ticks"  # share it to see each tick exactly once
END_OF_TIME = datetime(9000, 1, 1, tzinfo=UTC)
_LONGEST_PACK = timedelta(days=1)
_TICKS, _PACKS = PriceTick._meta.db_table, TickPack._meta.db_table
_IS_WANTED = f"""contract = want.contract AND (want.counts_late OR source <> '{PriceTick.Source.LATE.value}')
    AND (want.closes_before IS NULL OR regular_day < want.closes_before)"""
# The last loose tick; and, unless they are older, the last pack that had ended and any that had begun.
_LAST = f"""
    SELECT place, {prepared.columns_of(PriceTick, TickPack)}
    FROM unnest(%(contracts)s::text[], %(late)s::boolean[], %(before)s::date[])
        WITH ORDINALITY AS want (contract, counts_late, closes_before, place)
    LEFT JOIN LATERAL (
        SELECT * FROM {_TICKS} WHERE {_IS_WANTED} AND at <= %(at)s ORDER BY at DESC, id DESC LIMIT 1
    ) AS {_TICKS} ON true
    CROSS JOIN LATERAL (SELECT coalesce({_TICKS}.at, '-infinity') AS at) AS loose
    LEFT JOIN LATERAL (
        SELECT * FROM {_PACKS} WHERE {_IS_WANTED} AND first_at <= %(at)s AND last_at < %(beyond)s
            AND last_at >= coalesce((
                SELECT last_at FROM {_PACKS} WHERE {_IS_WANTED} AND last_at BETWEEN loose.at AND %(at)s
                ORDER BY last_at DESC LIMIT 1), loose.at)
        OFFSET 0
    ) AS {_PACKS} ON true"""


class Wanted(NamedTuple):
    contract: str
    counts_late: bool = True
    closes_before: date | None = None  # only those that count toward the close of an earlier day


def last_ticks(moment: datetime, wanted: Sequence[Wanted]) -> list[PriceTick | None]:
    """For each, the last at or before `moment`, in one statement."""
    if not wanted:
        return []
    columns = dict(
        zip(("contracts", "late", "before"), map(as_array, zip(*wanted, strict=True)), strict=True)
    )
    found: list[list[PriceTick]] = [[] for _each in wanted]
    packed: dict[int, list[PriceTick]] = {}
    parameters = {**columns, "at": moment, "beyond": moment + _LONGEST_PACK}
    for place, *row in prepared.run(_LAST, parameters, keep_plan=False):
        tick, pack = prepared.records_in(row, PriceTick, TickPack)
        found[place - 1] += [tick] if tick.pk else []
        if pack.pk and pack.pk not in packed:
            packed[pack.pk] = Unpacked(pack).last(moment, 1)
        found[place - 1] += packed.get(pack.pk, [])
    return [max(ticks, key=_order, default=None) for ticks in found]


def newest_tick() -> int | None:
    """It is another whenever a price has changed, which is a cheap way to tell."""
    newest: int | None = prepared.run(f"SELECT max(id) FROM {_TICKS}")[0][0]
    return newest


def recent_ticks(contract: str, until: datetime, count: int) -> list[PriceTick]:
    """The last so many, oldest first."""
    loose = PriceTick.objects.filter(contract=contract, at__lte=until).order_by("-at", "-id")
    found = _in_order(loose[:count])
    packs = _packs_until(until).filter(contract=contract).order_by("-last_at")
    if len(found) == count:
        packs = packs.filter(last_at__gte=found[0].at)
    elif far_enough := packs.filter(last_at__lte=until).values_list("last_at", flat=True)[count - 1 : count]:
        packs = packs.filter(last_at__gte=far_enough[0])
    for pack in packs:
        if len(found) == count and pack.last_at < found[0].at:
            break
        found = _in_order([*found, *Unpacked(pack).last(until, count)])[-count:]
    return found


def ticks_between(
    contracts: Collection[str], spans: Collection[tuple[datetime, datetime]]
) -> list[PriceTick]:
    """In any of the spans, whose ends count. Oldest first."""
    within = Q(pk__in=[])
    for span in spans:
        within |= Q(at__range=span)
    found = list(PriceTick.objects.filter(within, contract__any=contracts))
    for since, until in spans:
        found += _packed(_packs_until(until).filter(contract__any=contracts), since, until)
    return _in_order(found)


def first_tick(
    contract: str,
    since: datetime,
    until: datetime = END_OF_TIME,
    *,
    among: Q | None = None,
    unlike: Decimal | None = None,
) -> PriceTick | None:
    """Both ends count. `among` may ask about the source and the regular day; `unlike` is a price to skip."""
    ours = Q(contract=contract) & (among or Q())
    loose = PriceTick.objects.filter(ours, at__range=(since, until)).order_by("at", "id")
    first = (loose if unlike is None else loose.exclude(price=unlike)).first()
    packs = _packs_until(first.at if first else until).filter(ours, last_at__gte=since)
    for pack in packs.order_by("first_at").defer("data"):
        if first is not None and pack.first_at > first.at:
            break
        packed = next((each for each in Unpacked(pack).between(since, until) if each.price != unlike), None)
        first = min(filter(None, (first, packed)), key=_order, default=None)
    return first


def _packs_until(until: datetime) -> QuerySet[TickPack]:
    return TickPack.objects.filter(first_at__lte=until, last_at__lt=until + _LONGEST_PACK)


def _packed(packs: QuerySet[TickPack], since: datetime, until: datetime) -> Iterator[PriceTick]:
    for pack in packs.filter(last_at__gte=since):
        yield from Unpacked(pack).between(since, until)


def _order(tick: PriceTick) -> tuple[datetime, int]:
    return tick.at, tick.pk


def _in_order(ticks: Iterable[PriceTick]) -> list[PriceTick]:
    return sorted({tick.pk: tick for tick in ticks}.values(), key=_order)
