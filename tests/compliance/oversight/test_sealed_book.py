"""The database's owner changes the book and the prices."""

import pytest
from django.db import connection

from accounts.book.models import LedgerEntry, Movement
from accounts.book.services import correct_fill, reverse_entry, reverse_fill
from compliance.oversight.integrity import rows
from compliance.oversight.integrity.models import SealedBlock, Verification
from compliance.oversight.integrity.seals import make_seal
from compliance.oversight.integrity.services import verify_history
from rules.foundation.roles import Role
from rules.market.models import PriceTick, TickPack
from rules.market.services.packing import pack_ticks
from tests.accounts.book.trading import CALL, TX, WEDNESDAY, at, by_system, fill, open_market, pay, push
from tests.compliance.oversight.tampering import tamper
from tests.factories import make_account


@pytest.fixture(autouse=True)
def account(db, settings, tmp_path, monkeypatch):
    settings.SEAL_FOLDER = tmp_path
    monkeypatch.setattr(rows, "ROWS_A_BLOCK", 3)
    open_market()
    account = make_account()
    pay(account, 900000)
    fill(account, TX, 2, 20000, reference="open")
    fill(account, TX, -1, 20100, "09:30", reference="close")
    fill(account, CALL, 1, 300, "09:40")
    push({TX: 20050})
    return account


def faults():
    return {tuple(fault) for fault in verify_history(**by_system("12:00")).faults}


def seal():
    make_seal(at("11:00"))


def test_corrections_and_late_fills_are_no_fault_in_any_time_zone(account):
    seal()
    fill(account, TX, 1, 19990, "08:50", recorded=at("11:10"))
    correct_fill(Movement.objects.get(reference="open"), "A typo", price=20010, **by_system("11:20"))
    reverse_fill(Movement.objects.get(reference="close"), "Not theirs", **by_system("11:30"))
    reverse_entry(pay(account, 5, clock="11:31"), "Twice", **by_system("11:40"))
    assert faults() == set()
    seal()
    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL TIME ZONE 'America/Lima'")
    assert faults() == set()


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ("UPDATE book_movement SET price = 1 WHERE reference = 'close'", {("proceeds_differ", TX)}),
        ("UPDATE book_movement SET lots = 3 WHERE reference = 'open'", {("lots_differ", TX)}),
        (f"DELETE FROM book_lot WHERE contract = '{CALL}'", {("lots_differ", CALL)}),
        (f"UPDATE book_lot SET price = 1 WHERE contract = '{TX}'", {("lots_differ", TX)}),
        ("UPDATE book_balance SET amount = amount + 1", {("balance_differs", "TWD")}),
        ("DELETE FROM book_ledgerentry WHERE kind = 'deposit'", {("balance_differs", "TWD")}),
    ],
)
def test_the_book_must_agree_with_itself_even_before_a_seal(account, change, expected):
    tamper(change)
    assert faults() == {(kind, f"account:{account.pk}", what) for kind, what in expected}


def test_the_seal_names_rows_that_were_changed_with_everything_that_follows_from_them(account, signed_in):
    seal()
    deposit, bought = LedgerEntry.objects.get(kind="deposit"), Movement.objects.get(contract=CALL)
    tamper(
        "UPDATE book_ledgerentry SET amount = amount * 2, deposit = deposit * 2 WHERE kind = 'deposit'",
        "UPDATE book_balance SET amount = amount + 900000",
        f"UPDATE book_movement SET actor = 'another' WHERE id = {bought.pk}",
    )
    seal()  # A later seal does not make it good.
    assert faults() == {
        ("record_rewritten", "book.ledgerentry", deposit.pk),
        ("record_rewritten", "book.movement", bought.pk),
    }
    page = signed_in(Role.AUDITOR).get(
        f"/admin/integrity/verification/{Verification.objects.get().pk}/change/"
    )
    assert "changed since it was sealed" in page.text and account.number in page.text


@pytest.mark.parametrize(
    ("change", "kind"),
    [
        ("UPDATE market_pricetick SET price = price + 1", "rows_changed"),
        ("DELETE FROM market_pricetick WHERE source = 'trade'", "rows_changed"),
        ("UPDATE market_settlement SET price = price + 1", "record_rewritten"),
        ("DELETE FROM market_settlement", "record_removed"),
        ("DELETE FROM integrity_sealedblock WHERE model = 'book.movement'", "seal_changed"),
        ("UPDATE integrity_sealedblock SET columns = '{nothing}'", "seal_changed"),
    ],
)
def test_sealed_prices_and_the_blocks_themselves_cannot_be_changed_unseen(change, kind):
    seal()
    tamper(change)
    assert {fault[0] for fault in faults()} == {kind}


def test_a_row_that_commits_after_the_seal_with_a_lower_id_goes_into_the_next():
    late = PriceTick.objects.order_by("pk")[1]
    tamper(f"DELETE FROM market_pricetick WHERE id = {late.pk}")
    seal()
    late.save(force_insert=True)
    assert faults() == set()
    seal()
    assert SealedBlock.objects.get(seal_number=2).ids == f"{{[{late.pk},{late.pk + 1})}}"


@pytest.mark.parametrize(
    "lifting",
    [
        "ALTER TABLE book_balance DISABLE TRIGGER {name}",
        "ALTER TABLE book_balance ENABLE REPLICA TRIGGER {name}",
        "DROP TRIGGER {name} ON book_balance",
        "CREATE OR REPLACE FUNCTION {name}() RETURNS trigger AS 'BEGIN RETURN NEW; END' LANGUAGE plpgsql",
    ],
)
def test_a_lifted_trigger_is_a_fault(lifting):
    with connection.cursor() as cursor:
        cursor.execute("SELECT tgname FROM pg_trigger WHERE tgname LIKE '%only_by_the_ledger%'")
        tamper(lifting.format(name=cursor.fetchone()[0]))
    assert faults() == {("trigger_lifted", "book_balance", "only_by_the_ledger")}


def pack():
    pack_ticks(at("06:00", WEDNESDAY))
    assert TickPack.objects.exists() and not PriceTick.objects.exists()


def test_seals_still_verify_as_their_ticks_are_packed():
    push({TX: "20050.50"}, "10:00:00.000001")
    seal()
    pack_ticks(at("10:00"))  # Monday's, so that a block has some of each
    assert TickPack.objects.exists() and PriceTick.objects.exists() and faults() == set()
    push({TX: 20060}, "10:30")
    pack()
    assert faults() == set()
    seal()
    assert faults() == set()


@pytest.mark.parametrize("sealed_loose", [True, False])
@pytest.mark.parametrize(
    "change",
    [
        "DELETE FROM market_tickpack WHERE source = 'settlement'",
        "UPDATE market_tickpack SET data = (SELECT data FROM market_tickpack ORDER BY id LIMIT 1)",
        "UPDATE market_tickpack SET data = 'nothing'",
        "UPDATE market_tickpack SET last_at = last_at + interval '1 day'",
        "UPDATE market_tickpack SET contract = 'TX 203001'",
    ],
)
def test_packed_prices_cannot_be_changed_unseen(change, sealed_loose):
    for step in (seal, pack) if sealed_loose else (pack, seal):
        step()
    tamper(change)
    assert {fault[0] for fault in faults()} == {"rows_changed"}


def test_packing_does_not_make_a_changed_price_good():
    seal()
    tamper("UPDATE market_pricetick SET price = price + 1")
    pack()
    seal()
    assert {fault[0] for fault in faults()} == {"rows_changed"}
