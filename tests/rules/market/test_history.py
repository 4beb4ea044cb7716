"""Past prices are the same whether their ticks are loose, packed or some of each."""

from datetime import timedelta
from decimal import Decimal
from random import Random

import pytest
from django.db import DatabaseError, connection, transaction

from rules.market import history
from rules.market.models import Price, PriceTick, TickPack
from rules.market.past import price_at, prices_at
from rules.market.services import close_night, packing
from rules.market.tasks import pack_price_history
from tests.accounts.book.trading import (
    CALL,
    DAY,
    MONDAY,
    TX,
    WEDNESDAY,
    at,
    by_system,
    open_market,
    push,
    refusal_of,
)

NAMES, START, HOURS = [TX, CALL], at("00:00", MONDAY), 72
PRICES = "20000", "20000.0", "0.0000000001", "-37.63", "999999999999999.5", "0"


def some_moment(random):
    """Few enough that many ticks share one."""
    return START + timedelta(hours=random.randrange(0, HOURS, 2), microseconds=random.choice((0, 0, 1)))


def add_ticks(random, count):
    return PriceTick.objects.bulk_create(
        PriceTick(
            contract=random.choice(NAMES),
            price=Decimal(random.choice(PRICES)),
            at=some_moment(random),
            source=random.choice(["trade"] * 5 + PriceTick.Source.values),
            regular_day=random.choice((None, MONDAY, DAY, DAY, WEDNESDAY)),
            actor=random.choice(("feed", "feed", '王 "x"')),
        )
        for _each in range(count)
    )


def whole(ticks):
    return [t and (t.pk, t.contract, str(t.price), t.at, t.source, t.regular_day, t.actor) for t in ticks]


def compare(ticks, random):
    ticks = sorted(ticks, key=lambda tick: (tick.at, tick.pk))
    assert whole(history.ticks_between(NAMES, [(START, history.END_OF_TIME)])) == whole(ticks)
    for _each in range(8):
        name, (since, moment) = random.choice(NAMES), sorted((some_moment(random), some_moment(random)))
        past = [tick for tick in ticks if tick.contract == name and tick.at <= moment]
        assert whole(history.recent_ticks(name, moment, 3)) == whole(past[-3:])
        assert price_at(name, moment) == ((past[-1].price, past[-1].at) if past else None)
        within = [tick for tick in past if tick.at >= since]
        assert whole(history.ticks_between([name], [(since, moment), (moment, moment)])) == whole(within)
        first = next((tick for tick in within if tick.price != 20000), None)
        assert whole([history.first_tick(name, since, moment, unlike=Decimal(20000))]) == whole([first])
        row = prices_at(moment, NAMES).get(name)
        if not (timely := [tick for tick in past if tick.source != "late"]):
            assert row is None
            continue
        assert (row.last, row.last_at) == (timely[-1].price, timely[-1].at)
        closes = [(tick.price, tick.regular_day) for tick in past if tick.regular_day]
        priors = [each for each in closes if each[1] < closes[-1][1]]
        assert (row.close, row.close_day) == [(None, None), *closes][-1]
        assert (row.prior_close, row.prior_close_day) == [(None, None), *priors][-1]


@pytest.mark.parametrize(("seed", "at_once", "a_pack"), [(1, 40, 100), (2, 1000, 2)])
def test_past_moments_are_the_same_before_and_after_packing(db, monkeypatch, seed, at_once, a_pack):
    random = Random(seed)
    monkeypatch.setattr(packing, "TICKS_AT_ONCE", at_once)
    monkeypatch.setattr(packing, "TICKS_A_PACK", a_pack)
    Price.objects.bulk_create(Price(contract=name, product=name.split()[0]) for name in NAMES)
    ticks = add_ticks(random, 150)
    compare(ticks, random)
    for day in (DAY, WEDNESDAY, WEDNESDAY + timedelta(days=2)):
        pack_price_history(at("05:10", day))
        assert not PriceTick.objects.filter(at__lt=at("05:00", day)).exists()
        assert not TickPack.objects.filter(last_at__gt=at("05:10", day)).exists()
        compare(ticks, random)
        ticks += add_ticks(random, 15)  # many are late for a day that is packed
    compare(ticks, random)


def test_packing_that_fails_midway_loses_nothing_and_a_second_run_does_nothing(db, monkeypatch):
    monkeypatch.setattr(packing, "TICKS_AT_ONCE", 20)
    ticks, later = add_ticks(Random(1), 50), START + timedelta(days=9)
    assert packing.pack_ticks(later, seconds=0) and PriceTick.objects.count() == 30
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(packing, "insert_all", lambda packs: 1 / 0)
        packing.pack_ticks(later)
    assert PriceTick.objects.count() == 30
    with pytest.raises(DatabaseError), transaction.atomic():
        PriceTick.objects.all().delete()  # nobody else may
    assert not packing.pack_ticks(later) and not PriceTick.objects.exists()
    packs = TickPack.objects.count()
    assert not packing.pack_ticks(later) and TickPack.objects.count() == packs
    assert sorted(whole(history.ticks_between(NAMES, [(START, later)]))) == whole(ticks)


def test_a_packed_night_that_traded_still_cannot_be_cancelled(db):
    open_market()
    push({TX: 20050}, "20:00")
    later = by_system("06:00", WEDNESDAY)
    pack_price_history(later["at"])
    assert not PriceTick.objects.exists()
    assert refusal_of(close_night, DAY, reason="Typhoon", **later) == "market_has_traded"
    assert close_night(MONDAY, reason="Typhoon", **later).night_closed


def test_the_room_is_given_back(transactional_db):
    def size():
        with connection.cursor() as cursor:
            cursor.execute(
                "SELECT pg_total_relation_size(%s) + pg_total_relation_size(%s)",
                ["market_pricetick", "market_tickpack"],
            )
            return cursor.fetchone()[0]

    before, count = size(), 20_000
    with connection.cursor() as cursor:
        cursor.execute(
            """INSERT INTO market_pricetick (contract, price, at, source, actor)
               SELECT 'TX 20250' || n %% 9 + 1, 20000 + hashint4(n) %% 99, %s + n * interval '0.123457 s',
                   'trade', 'feed' FROM generate_series(1, %s) AS n""",
            [at("09:00"), count],
        )
    assert size() - before > 100 * count
    pack_price_history(at("06:00", WEDNESDAY))
    assert size() - before < 40 * count
