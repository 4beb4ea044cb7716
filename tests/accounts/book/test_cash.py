from datetime import date
from decimal import Decimal

import pytest
from django.db import DatabaseError, transaction

from accounts.book import queries, services
from accounts.book.models import Balance, LedgerEntry
from accounts.book.queries import DayBalance
from rules.decisions.replay import replay
from rules.engine.errors import Refusal
from tests.accounts.book.trading import (
    CALL,
    DAY,
    MONDAY,
    TX,
    WEDNESDAY,
    at,
    balance,
    by_system,
    fill,
    pay,
    push,
    refusal_of,
)
from tests.factories import make_account


def test_the_database_keeps_the_ledger_and_the_balance_as_they_are(account):
    pay(account, 100)
    for change in (
        lambda: LedgerEntry.objects.update(note="changed"),
        lambda: LedgerEntry.objects.all()._raw_delete("default"),
        lambda: Balance.objects.update(amount=1),
        lambda: Balance.objects.create(account=account, currency="USD", amount=1),
        lambda: Balance.objects.all().delete(),
    ):
        with pytest.raises(DatabaseError, match="pgtrigger"), transaction.atomic():
            change()
    assert balance(account) == 100


def test_a_repeated_reference_counts_once(account):
    assert pay(account, 100, reference="B1") == pay(account, 100, reference="B1")
    assert refusal_of(pay, account, 101, reference="B1") == "reference_reused"
    first, again = (services.withdraw(account, 60, reference="W1", **by_system()) for _ in range(2))
    assert (again.decision, again.record) == (first.decision, first.record)
    lines = [
        services.CashEntry(account.pk, amount, reference=name)
        for amount, name in [(100, "B1"), (-90, "B2")] * 2
    ]
    assert len(services.record_cash(lines, **by_system())) == 1
    assert balance(account) == -50


@pytest.mark.parametrize("amount", ["0", "-1", "0.001", "1e15", "NaN", "Infinity"])
def test_a_deposit_is_a_positive_amount_of_money(account, amount):
    assert refusal_of(pay, account, amount) == "invalid_amount"


def test_a_reference_sent_again_in_another_currency_or_direction_books_nothing(account):
    pay(account, 100, reference="B1")
    assert refusal_of(pay, account, 100, "USD", reference="B1") == "reference_reused"
    assert refusal_of(services.withdraw, account, 100, reference="B1", **by_system()) == "reference_reused"
    for line in (
        services.CashEntry(account.pk, 100, "USD", "B1"),
        services.CashEntry(account.pk, -100, "TWD", "B1"),
    ):
        assert refusal_of(services.record_cash, [line], **by_system()) == "reference_reused"
    assert LedgerEntry.objects.count() == 1


def test_a_closed_account_takes_no_deposit_or_withdrawal(market):
    closed = make_account(closed_on=DAY)
    assert refusal_of(pay, closed, 100) == "account_closed"
    assert refusal_of(services.withdraw, closed, 100, **by_system()) == "account_closed"


def test_an_offshore_foreigner_does_not_pay_in_twd(market):
    offshore = make_account(offshore=True)
    assert refusal_of(pay, offshore, 100) == "currency_not_accepted"
    assert pay(offshore, 100, "USD").amount == 100


def test_a_withdrawal_is_limited_to_available_margin_without_unsettled_gains(account):
    pay(account, 300000)
    fill(account, TX, 1, 20000)
    push({TX: 20500})
    refused = services.withdraw(account, 100001, **by_system())
    assert (refused.refusal_code, refused.record) == ("insufficient_margin", None)
    paid = services.withdraw(account, 100000, **by_system())
    assert paid.accepted
    assert balance(account) == 200000
    assert replay(refused.decision).differences == replay(paid.decision).differences == ()


def test_a_withdrawal_is_limited_to_what_its_currency_has(account):
    pay(account, 1000000)
    pay(account, 100, "USD")
    assert services.withdraw(account, 101, "USD", **by_system()).refusal_code == "insufficient_currency"


def test_nothing_leaves_an_account_that_cannot_be_valued(account):
    pay(account, 10**7)
    pay(account, 1, "CNY")
    refused = services.withdraw(account, 1, **by_system())
    assert refused.refusal_code == "missing_rate"
    assert replay(refused.decision).differences == ()


def test_items_1_to_8_roll_from_day_to_day(account):
    pay(account, 500000, day=MONDAY)
    pay(account, 1000)
    services.withdraw(account, 300, **by_system("08:10"))
    services.adjust_fee(account, 20, "TWD", "overcharged", **by_system("08:20"))
    fill(account, CALL, 1, 300, fee=Decimal(25), tax=None)
    fill(account, TX, 2, 20000)
    fill(account, TX, -1, 20010, "13:00")
    fill(account, TX, -1, 20020, "15:30")
    (today,), (tomorrow,) = (queries.day_balances(account.pk, day) for day in (DAY, WEDNESDAY))
    assert today == DayBalance(DAY, "TWD", 500000, 1020, 300, 0, -15000, 2000, 25, 15)
    assert (tomorrow.previous_balance, tomorrow.closed_profit) == (today.balance, 4000)
    assert (
        tomorrow.balance == queries.day_balances(account.pk, DAY, onward=True)[0].balance == balance(account)
    )


def test_a_rolled_day_takes_no_more_entries(account):
    pay(account, 100)
    for _again in range(2):
        services.roll_balances(DAY, **by_system("14:30"))
    assert pay(account, 5, clock="14:40").day == WEDNESDAY
    fill(account, TX, 1, 20000, fee=Decimal(1), recorded=at("14:50"))
    assert queries.day_balances(account.pk, DAY)[0].balance == 100


def test_a_weekends_deposit_is_mondays(account):
    assert pay(account, 1, day=date(2025, 4, 12)).day == date(2025, 4, 14)


def test_a_reversed_deposit_pays_no_call(account):
    wrong = pay(account, 900)
    pay(account, 10, "USD")
    services.withdraw(account, 20, **by_system())
    reversal = services.reverse_entry(wrong, "another account's", **by_system())
    assert (reversal.deposit, balance(account)) == (-900, -20)
    assert queries.net_deposits([account.pk], at("08:00"), at("10:00")) == {account.pk: 300}
    assert refusal_of(services.reverse_entry, wrong, "again", **by_system()) == "already_reversed"
    assert refusal_of(services.reverse_entry, reversal, "undo", **by_system()) == "not_reversible"


def test_conversion_needs_the_traders_agreement(account):
    pay(account, 1000)
    with pytest.raises(Refusal, match="not agreed"):
        services.convert_currency(account, 100, "TWD", "JPY", **by_system())


def test_a_conversion_has_two_sides_which_are_reversed_together(market):
    account = make_account(agreement={"converts_currency": True})
    pay(account, 1000)

    def convert(amount, currency, rate=None, reference=""):
        return services.convert_currency(account, amount, "TWD", currency, rate, reference, **by_system())

    assert convert(100, "JPY", reference="X") == convert(100, "JPY", reference="X")
    bought = convert(100, "USD", Decimal("0.03119"))[1]
    assert [balance(account, code) for code in ("TWD", "JPY", "USD")] == [800, 500, Decimal("3.11")]
    assert refusal_of(convert, 100, "USD", Decimal(32)) == "implausible_rate"
    assert refusal_of(convert, 801, "USD") == "insufficient_currency"
    assert queries.net_deposits([account.pk], at("09:00"), at("11:00")) == {account.pk: 0}
    services.reverse_entry(bought, "wrong rate", **by_system())
    assert (balance(account), balance(account, "USD")) == (900, 0)
