from datetime import date, time
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from accounts.book.models import Fill, LedgerEntry, Lot
from accounts.models import Account
from accounts.queries import load_profiles
from compliance.imports.loading import book, spool
from rules.foundation.actors import SYSTEM
from rules.market.services import push_prices
from rules.policy.models import PolicyChange
from tests.accounts.book.trading import balance
from tests.compliance.imports.bringing import NOW, bring, imported, notes, problems, sample
from tests.factories import make_account

pytestmark = pytest.mark.django_db
HEADER = "account,reference,time,contract,lots,price,fee,tax\n"


@pytest.fixture
def first():
    make_account("1012346")
    return make_account("0012345")


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(spool, "BATCH", 2)
    monkeypatch.setattr(book, "BATCH", 2)


def lots():
    return list(Lot.objects.order_by("pk").values_list("account__number", "contract", "lots", "price"))


def test_accounts_come_with_their_agreements_and_entitlements():
    file = imported(sample("accounts"))
    accounts = list(Account.objects.order_by("number"))
    profiles = load_profiles([account.pk for account in accounts], NOW.date())
    widened, day_trader, company = (profiles[account.pk].terms for account in accounts)
    assert (widened.liquidation_ratio, widened.call_deadline) == (Decimal("0.3"), time(11))
    assert widened.product_indicators == {"TX": Decimal("0.35")} and not widened.day_trade_approved
    assert (day_trader.checklist_signed, day_trader.day_trade_limit) == (True, 1500000)
    assert (company.category, company.checklist_signed) == ("corporate", False)
    assert accounts[0].agreement.channels == ["sms", "email"]
    assert accounts[0].trader.id_number not in str(file.sample)


def test_an_agreement_looser_than_the_thresholds_refuses_the_whole_file():
    file = bring(sample("accounts").replace("30%", "20%").replace("12:00", "13:00"))
    assert problems(file) == [
        (2, "代為沖銷比率", "looser_than_floor"),
        (4, "追繳補足時限", "looser_than_floor"),
    ]
    assert not Account.objects.exists() and "New accounts" not in notes(file)


def test_a_new_account_number_that_has_lost_its_zeros_is_refused_unless_it_is_quoted():
    assert problems(bring(sample("accounts").replace("0012345", "12345"))) == [(2, "帳號", "zeros_lost")]
    imported(sample("accounts").replace("0012345", "'12345"))
    assert Account.objects.filter(number="12345").exists()


def test_opening_figures_count_once_however_the_file_is_saved(first):
    imported(sample("opening"))
    assert "New to the book: 0." in notes(imported(sample("opening").encode("cp950")))
    assert (balance(first), balance(first, "USD")) == (1250000, Decimal("3000.5"))
    assert lots() == [
        ("1012346", "TXO 202504 19000 P", -3, Decimal("52.5")),
        ("0012345", "TX 202504", 2, 20100),
    ]
    assert problems(bring(sample("opening").replace("1250000", "1"))) == [(2, "本日餘額", "opened_otherwise")]


def test_fills_that_the_opening_balance_may_include_are_pointed_out(first):
    imported(sample("opening"))
    older = sample("fills").replace("2025/04/14,09", "2025/04/02,09")
    assert "may include them: 1." in notes(bring(older, preview=True))


def test_fills_that_can_hardly_have_happened_are_pointed_out(first):
    push_prices({"TX 202505": Decimal(20000)}, actor=SYSTEM, at=NOW)
    usual = (
        "0012345,FRIDAY-NIGHT,2025/04/12 04:59,TX 202505,1,17000,,\n"
        "0012345,LAST-DAY,2025/04/16 13:29,TX 202504,1,20000,,\n"
    )
    odd = (
        "0012345,SLIP,2025/04/14 09:00,TX 202505,1,2000,,\n"
        "0012345,SUNDAY,2025/04/13 09:00,TX 202505,1,20000,,\n"
        "0012345,OLD,2025/04/14 09:00,TX 202401,1,20000,,\n"
    )
    assert "The first is" not in notes(bring(HEADER + usual, preview=True))
    told = notes(bring(HEADER + usual + odd, preview=True))
    assert "over 15% from the last price: 1. The first is “SLIP”" in told
    assert "closed: 1. The first is “SUNDAY”" in told
    assert "last trading day: 1. The first is “OLD”" in told


def test_cash_goes_in_and_out_and_a_date_alone_is_as_late_as_it_can_have_been(first):
    imported(sample("cash"))
    imported(
        "帳號,流水號,日期,出入金別,金額\n0012345,C1,114/04/15,出金,5000\n0012345,C2,114/04/16,入金,1萬\n"
    )
    assert balance(first) == 1485000
    times = dict(LedgerEntry.objects.values_list("reference", "at"))
    assert times["C2"] == NOW and times["C1"].astimezone(NOW.tzinfo).date() == date(2025, 4, 15)


def test_fills_are_matched_oldest_first_whatever_the_order_of_the_file(first, small_batches):
    trades = [("13:00", -2, 20300), ("11:00", 1, 20200), ("10:00", 1, 20100), ("09:00", 1, 20000)]
    rows = [
        f"0012345,F{n},2025/04/14 {t},TX 202504,{lots},{price},0,0\n"
        for n, (t, lots, price) in enumerate(trades)
    ]
    imported(HEADER + "".join(rows))
    assert lots() == [("0012345", "TX 202504", 1, 20200)] and balance(first) == 500 * 200
    assert not LedgerEntry.objects.filter(kind="restatement").exists()


def test_fills_that_are_in_the_book_count_once(first):
    imported(sample("fills"))
    more = sample("fills") + "0012345,A004,2025/04/15,09:00:00,TX,202504,,,買,1,20000,0,0\n"
    assert "New to the book: 1. There already, or repeated: 3." in notes(imported(more))
    assert balance(first) == 150 * 200 - 391


def test_every_faulty_fill_is_listed_and_none_is_booked(first, small_batches):
    rows = [
        "0012345,F1,2025/04/14 09:00,TX 202504,1,20000,0,0",
        "12345,F2,2025/04/14 09:00,TX 202504,1,20000,0,0",
        "7777777,F3,2025/04/14 09:00,TX 202504,1,20000,0,0",
        "0012345,F4,2025/04/14 09:00,ZZF 202504,1,20,0,0",
        "0012345,F5,2025/04/17 09:00,TX 202504,1,20000,0,0",
        "0012345,F1,2025/04/15 09:00,TX 202504,1,20000,0,0",
        "0012345,F6,2025/04/14 09:00,TX 202504,one,20000,0,0",
    ]
    file = bring(HEADER + "\n".join(rows))
    assert [(row, code) for row, _column, code in problems(file)] == [
        (3, "zeros_lost"),
        (4, "unknown_account"),
        (5, "unknown_product"),
        (6, "invalid_time"),
        (7, "contradicted"),
        (8, "invalid_amount"),
    ]
    assert not Fill.objects.exists()


def test_a_refusal_in_a_late_batch_takes_back_the_earlier_ones(first, small_batches):
    rows = [f"0012345,F{n},2025/04/14 09:0{n},TX 202504,1,20000,{-1 if n == 4 else 0},0\n" for n in range(6)]
    assert problems(bring(HEADER + "".join(rows))) == [(6, "fee", "invalid_amount")]
    assert not Fill.objects.exists() and not lots()


@pytest.mark.parametrize(
    ("again", "code"),
    [("42,2025/04/14 09:00", "zeros_lost"), ("0042,2025/04/15 09:00", "reference_reused")],
)
def test_a_reference_is_never_taken_for_new_or_for_old_by_mistake(first, again, code):
    imported(f"{HEADER}0012345,0042,2025/04/14 09:00,TX 202504,1,20000,0,0")
    assert problems(bring(f"{HEADER}0012345,{again},TX 202504,1,20000,0,0")) == [(2, "reference", code)]


def test_the_number_of_queries_does_not_grow_with_the_fills(first):
    def queries_for(count):
        rows = (f"0012345,{count}-{n},2025/04/14 09:00,TX 202504,1,20000,1,1\n" for n in range(count))
        with CaptureQueriesContext(connection) as made:
            imported(HEADER + "".join(rows))
        return len(made)

    queries_for(1)
    assert queries_for(300) == queries_for(3)


def test_thresholds_are_proposed_and_a_looser_one_is_refused(first):
    assert problems(bring(sample("thresholds").replace("30%", "20%"))) == [(2, "設定值", "looser_than_floor")]
    imported(sample("thresholds"))
    change = PolicyChange.objects.get()
    assert change.is_pending and change.lines.get(account_id=first.pk).value == "0.45"
