from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from accounts import history
from accounts.book import queries, services
from accounts.book.models import FeeRate, Fill, LedgerEntry, Lot
from accounts.standing import changed_since
from rules.engine.errors import NotPermitted, Refusal
from rules.foundation.roles import Role
from rules.policy.models import Tier
from tests.accounts.book.trading import (
    CALL,
    DAY,
    MONDAY,
    MTX,
    TX,
    WEDNESDAY,
    XEF,
    at,
    balance,
    by_system,
    entry,
    fill,
    lots_of,
    question,
)
from tests.factories import make_account, make_actor


def test_the_oldest_lots_close_first(account):
    fill(account, TX, 2, 20000, "09:00")
    fill(account, TX, 2, 20100, "09:01")
    fill(account, TX, -3, 20200, "09:02")
    assert lots_of(question(account)) == [(TX, 1, 20100)]
    assert balance(account) == (2 * 200 + 100) * 200
    assert changed_since("1:1:") == [account.pk]


def test_an_option_moves_its_premium_and_no_closed_profit(account):
    fill(account, CALL, 2, 300)
    fill(account, CALL, -1, 350, "09:05")
    (day,) = queries.day_balances(account.pk, DAY)
    assert (day.premiums, day.closed_profit) == (-12500, 0)


def test_profit_stays_in_the_products_currency(account):
    fill(account, XEF, 1, "1.1000")
    fill(account, XEF, -1, "1.1025", "09:05")
    assert (balance(account, "USD"), balance(account)) == (50, 0)


def test_a_fill_sent_twice_counts_once(account):
    once = entry(account, TX, 1, 20000)
    assert len(services.record_fills([once, once], **by_system())) == 1
    assert services.record_fills([replace(once, contract="tx  202504")], **by_system()) == []
    with pytest.raises(Refusal) as refused:
        services.record_fills([replace(once, lots=2)], **by_system())
    assert refused.value.code == "reference_reused"
    assert lots_of(question(account)) == [(TX, 1, 20000)]


@pytest.mark.parametrize("reference", ['a"b', "a\\b", "{1,2}", "NULL", "成交 一"])
def test_any_printable_reference_counts_once(account, reference):
    once = entry(account, TX, 1, 20000, reference=reference)
    assert [len(services.record_fills([once], **by_system())) for _ in range(2)] == [1, 0]


def test_a_late_fill_is_matched_where_it_belongs(account):
    fill(account, TX, 1, 20100, "09:10")
    fill(account, TX, -1, 20200, "09:20")
    fill(account, TX, 1, 20000, "09:00", recorded=at("09:30"))
    assert lots_of(question(account)) == [(TX, 1, 20100)]
    assert list(LedgerEntry.objects.order_by("pk").values_list("kind", "amount")) == [
        ("trade", 20000),
        ("restatement", 20000),
    ]


def test_reversing_a_fill_gives_back_its_charges_and_reopens_what_it_closed(account):
    fill(account, TX, 1, 20000)
    wrong = fill(account, TX, -1, 20200, "09:20", fee=Decimal(50), tax=Decimal(81))
    services.reverse_fill(wrong, "another account's", **by_system())
    assert (lots_of(question(account)), balance(account)) == ([(TX, 1, 20000)], 0)
    assert (Fill.objects.count(), Fill.objects.standing().count()) == (2, 1)
    with pytest.raises(Refusal, match="already"):
        services.reverse_fill(wrong, "again", **by_system())


def test_the_most_particular_fee_in_force_applies(market):
    tier = Tier.objects.create(name="Active")
    plain, tiered, own = make_account(), make_account(tier=tier), make_account(tier=tier)
    for per_lot, scope in [
        (100, {}),
        (40, {"product": "MTX"}),
        (70, {"tier": tier}),
        (30, {"account": own}),
        (1, {"applies_from": WEDNESDAY}),
    ]:
        FeeRate.objects.create(per_lot=per_lot, **{"applies_from": MONDAY, **scope})
    trades = [(plain, TX), (plain, MTX), (tiered, TX), (own, TX), (plain, XEF)]
    fills = [fill(who, contract, -2, 20000, fee=None) for who, contract in trades]
    assert [each.fee for each in fills] == [200, 80, 140, 60, 0]


def test_tax_is_rounded_lot_by_lot(account):
    assert fill(account, TX, 3, 20130, tax=None).tax == 3 * 81  # 80.52 a lot
    assert balance(account) == -243


def test_opening_positions_bring_no_cash_and_are_not_trades(account):
    balances = [services.CashEntry(account.pk, Decimal(-5), reference="opening")]
    positions = [entry(account, CALL, -2, 280, day=MONDAY, tax=None)]
    for _again in range(2):
        services.record_opening(balances, positions, **by_system())
    assert (lots_of(question(account)), balance(account)) == ([(CALL, -2, 280)], -5)
    assert queries.day_balances(account.pk, DAY)[0].previous_balance == -5
    assert not Fill.objects.exists()


def test_kept_day_trades_stay_ordinary_when_a_late_fill_comes(account):
    fill(account, TX, 1, 20000, "09:00", day_trade=True)
    fill(account, TX, 1, 20010, "15:10", day_trade=True)
    assert services.keep_day_trades(account.pk, DAY, **by_system("15:30")) == [TX]
    fill(account, TX, 1, 19990, "08:50", recorded=at("16:00"))
    assert [each.day_trade for each in question(account, "16:00").account.positions] == [False, False, True]


def test_an_order_that_fills_in_parts_is_one_trade(account):
    for contract, order in [(TX, "A"), (TX, "A"), (TX, ""), (CALL, "")]:
        fill(account, contract, 1, 100, order_reference=order)
    period = account.pk, at("00:00"), at("23:00")
    assert (history.count("futures_trades", *period), history.count("option_trades", *period)) == (2, 1)


@pytest.mark.parametrize(
    ("change", "code"),
    [
        ({"lots": 0}, "invalid_lots"),
        ({"lots": 10**10}, "invalid_lots"),
        ({"price": Decimal("NaN")}, "invalid_price"),
        ({"price": 1.5}, "invalid_price"),
        ({"contract": CALL, "price": Decimal(-1)}, "invalid_price"),
        ({"contract": "TX 202504 20000 C"}, "invalid_contract"),
        ({"contract": "ZZZZ 202504"}, "unknown_product"),
        ({"reference": ""}, "invalid_reference"),
        ({"fee": Decimal(-1)}, "invalid_amount"),
        ({"filled_at": at("09:00", date(2030, 1, 2))}, "invalid_time"),
        ({"filled_at": datetime.fromisoformat("2025-04-08 09:00")}, "invalid_time"),
        ({"account_id": 10**9}, "unknown_account"),
    ],
)
def test_one_bad_fill_keeps_its_whole_batch_out(account, change, code):
    batch = [entry(account, TX, 1, 20000), replace(entry(account, TX, 1, 20000), **change)]
    with pytest.raises(Refusal) as refused:
        services.record_fills(batch, **by_system())
    assert refused.value.code == code
    assert not Fill.objects.exists()


def test_an_auditor_records_nothing(account):
    with pytest.raises(NotPermitted):
        services.record_fills([entry(account, TX, 1, 1)], actor=make_actor(Role.AUDITOR), at=at("10:00"))


def test_cost_follows_neither_the_batch_nor_the_lots(market):
    def statements(accounts, lots):
        batch = [entry(each, TX, lots, 20000, fee=Decimal(1)) for each in accounts]
        with CaptureQueriesContext(connection) as captured:
            services.record_fills(batch, **by_system())
            queries.load_questions([each.pk for each in accounts], at("10:00"))
        return len(captured)

    statements([make_account()], 1)
    one, two = statements([make_account()], 10**9), statements([make_account(), make_account()], 1)
    assert one <= two == statements([make_account() for _ in range(20)], 10**9)
    assert Lot.objects.count() == 24
