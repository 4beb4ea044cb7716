"""Builds the seeded book. Accounts and cash go through the services; lots are copied in, to save minutes."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal as D
from functools import partial
from random import Random

from django.db import connection

from accounts.book.models import Combination, Lot
from accounts.book.services import CashEntry, record_opening
from accounts.identity import made_up_id_number
from accounts.services import AccountEntry, EntitlementEntry, register_accounts
from compliance.closing.models import DayClose
from compliance.liquidation.services import change_controls
from rules.foundation.actors import SYSTEM
from rules.foundation.bulk import chunks, copy_rows
from tests.benchmarks.clock import set_clock
from tests.benchmarks.market import DAY, EVE, MORNING, OPENED, RATES, MadeUpMarket
from tests.benchmarks.traders import POSITIONS, Traders

SEED = 7
FRAGILE_EVERY = 10
_SURNAMES, _GIVEN = "陳林黃張李王吳劉蔡楊許鄭謝郭洪曾邱廖賴周", "測試虛構範例模擬假設樣本示意演練"
_MOVEMENTS_OF_THE_LOTS = """
    INSERT INTO book_movement (id, account_id, kind, reference, contract, lots, price, day_trade,
        order_reference, fee, tax, currency, multiplier, filled_at, day, note, recorded_at, actor)
    SELECT id, account_id, 'opening', '', contract, lots, price, day_trade,
        '', 0, 0, currency, multiplier, opened_at, day, '', opened_at, 'system'
    FROM book_lot JOIN unnest(%s::text[], %s::text[], %s::numeric[]) AS product (code, currency, multiplier)
        ON code = split_part(contract, ' ', 1) ORDER BY id"""


@dataclass
class Book:
    market: MadeUpMarket
    account_ids: list = field(default_factory=list)  # their numbers are 0000000, 0000001 and so on
    fragile_ids: list = field(default_factory=list)  # those that the crash breaches
    positions: int = 0


def build_book(accounts):
    """It leaves the clock just after 09:00 on `DAY`, with every account above maintenance margin."""
    book = Book(MadeUpMarket(Random(SEED)))
    book.market.install()
    DayClose.objects.update(status=DayClose.Status.COMPLETE, due_at=None)  # the book starts after it
    change_controls("The simulator would compete for the cores.", gateway="manual", actor=SYSTEM, at=MORNING)
    with ThreadPoolExecutor(2) as threads:  # one runs Python while the other waits for the database
        for ids in threads.map(partial(_open_apart, book.market), chunks(range(accounts), 5000)):
            book.account_ids += ids
    book.fragile_ids, book.positions = sorted(book.account_ids[::FRAGILE_EVERY]), accounts * POSITIONS
    products = [book.market.products[code] for code in book.market.terms]
    with connection.cursor() as cursor:
        columns = [[getattr(each, name) for each in products] for name in ("code", "currency", "multiplier")]
        cursor.execute(_MOVEMENTS_OF_THE_LOTS, columns)
        cursor.execute("SELECT setval(pg_get_serial_sequence('book_movement', 'id'), %s)", [book.positions])
        cursor.execute("VACUUM ANALYZE")
    set_clock(MORNING + timedelta(seconds=1))
    return book


def _open_apart(market, serials):
    """On this thread's own connection. Gives the accounts' ids."""
    random = Random(f"{SEED} {serials[0]}")
    traders = Traders(market, random)
    portfolios = {n: traders.sound() if n % FRAGILE_EVERY else traders.fragile() for n in serials}
    try:
        return _open(market, portfolios, random)
    finally:
        connection.close()


def _open(market, portfolios, random):
    entries = [_entry(serial, portfolio, random) for serial, portfolio in portfolios.items()]
    accounts = register_accounts(entries, actor=SYSTEM, at=OPENED)
    cash, lots, combinations = [], [], []
    for account, (serial, portfolio) in zip(accounts, portfolios.items(), strict=True):
        floating = 0
        for place, (name, held) in enumerate(portfolio.lots.items(), serial * POSITIONS + 1):
            product, mark = market.products[name.split()[0]], market.prices[name]
            price = (mark * random.randint(990, 1010) / 1000).quantize(D("0.01"))
            if not product.is_option:
                floating += (mark - price) * held * product.multiplier * RATES.get(product.currency, 1)
            today = name == portfolio.day_trade
            lots.append(
                (place, account.pk, name, held, price, today, *((MORNING, DAY) if today else (OPENED, EVE)))
            )
        cash.append(CashEntry(account.pk, D(round(portfolio.cash - float(floating)))))
        if portfolio.currency:
            cash.append(CashEntry(account.pk, D(random.randint(1, 50) * 1000), portfolio.currency))
        combinations += [(account.pk, *each, OPENED) for each in portfolio.combinations]
    record_opening(cash, actor=SYSTEM, at=OPENED)
    copy_rows(Lot, ["id", "account_id", "contract", "lots", "price", "day_trade", "opened_at", "day"], lots)
    copy_rows(Combination, ["account_id", "first", "second", "lots", "strategy", "since"], combinations)
    assert len(lots) == len(accounts) * POSITIONS
    return [account.pk for account in accounts]


def _entry(serial, portfolio, random):
    entitlements = [EntitlementEntry("checklist")]
    if portfolio.span:
        entitlements.append(EntitlementEntry("span"))
    if portfolio.day_trade:
        entitlements.append(EntitlementEntry("day_trade", day_trade_limit=D(500_000)))
    return AccountEntry(
        number=f"{serial:07}",
        name=random.choice(_SURNAMES) + "".join(random.choices(_GIVEN, k=2)),
        id_number=made_up_id_number(serial),
        opened_on=date(2020, 1, 2),
        birth_date=date(1960 + serial % 40, 1 + serial % 12, 15),
        email=f"trader{serial}@example.invalid",
        phone="0900000000",
        address="測試市虛構路1號",
        channels=("sms", "email") if serial % 3 == 0 else ("sms",),
        liquidation_ratio=D("0.3") if serial % 7 == 0 else None,
        entitlements=entitlements,
    )
