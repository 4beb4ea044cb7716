"""A long file is accepted whole or not at all, and then booked a few accounts at a time."""

from contextlib import closing
from decimal import Decimal
from threading import Barrier, current_thread, main_thread

import psycopg
import pytest
from django.core.management import call_command
from django.db import OperationalError, connection

from accounts.book.models import Balance, Fill
from accounts.book.services import FillEntry, record_fills
from compliance.imports.loading import book
from compliance.imports.management.commands import import_file
from compliance.imports.models import AcceptedBatch, ImportedFile
from compliance.imports.services import booking
from compliance.imports.services.line import MOST_ATTEMPTS, process_waiting_files
from compliance.runtime.databases import conninfo
from rules.alerts.services import open_keys
from rules.foundation.actors import SYSTEM
from tests.compliance.imports.bringing import NOW, bring, imported, notes, problems
from tests.factories import make_account, taipei

NUMBERS = ["0012341", "0012342", "0012343"]
FILLS = "account,reference,time,contract,lots,price,fee,tax\n" + "".join(
    f"{number},F{n},2025/04/14 09:0{n},TX 202504,1,20000.5,10,0\n" for n in range(3) for number in NUMBERS
)


@pytest.fixture(autouse=True)
def accounts(db, monkeypatch):
    monkeypatch.setattr(book, "BATCH", 2)
    monkeypatch.setattr(book, "ROWS_LOCKED_AT_ONCE", 2)
    return [make_account(number) for number in NUMBERS]


def before_each_batch(monkeypatch, action):
    def record(entries, **by):
        action(entries[0].account_id)
        return record_fills(entries, **by)

    monkeypatch.setitem(booking._BY_KIND, "fills", (list[FillEntry], record))


def book_another(account, reference):
    entry = FillEntry(account.pk, reference, "TX 202504", 7, Decimal(20000), taipei("2025-04-14 09:00"))
    record_fills([entry], actor=SYSTEM, at=NOW)


def test_no_account_stays_locked_and_none_is_seen_with_part_of_its_fills(
    transactional_db, monkeypatch, tmp_path
):
    (tmp_path / "fills.csv").write_text(FILLS)
    seen = []
    with closing(psycopg.connect(conninfo(connection.settings_dict), autocommit=True)) as monitor:

        def look(percent):
            free = monitor.execute("SELECT FROM accounts_account FOR NO KEY UPDATE SKIP LOCKED").rowcount
            seen.append((free, monitor.execute("SELECT FROM book_movement").rowcount))

        monkeypatch.setattr(import_file, "show_progress", look)
        call_command("import_file", tmp_path / "fills.csv")
    assert set(seen) == {(3, 0), (3, 3), (3, 6), (3, 9)}
    assert ImportedFile.objects.get().status == "imported"


@pytest.mark.parametrize("second_fails", [False, True])
def test_two_threads_book_each_batch_once_and_one_makes_up_for_the_other(
    transactional_db, monkeypatch, second_fails
):
    monkeypatch.setattr(booking, "_WORTH_OVERLAPPING", 2)
    both_have_a_batch, threads = Barrier(2, timeout=30), set()

    def meet(account_id):
        if current_thread() not in threads:
            threads.add(current_thread())
            both_have_a_batch.wait()
        if second_fails and current_thread() is not main_thread():
            raise OperationalError("deadlock detected")

    before_each_batch(monkeypatch, meet)
    imported(FILLS)
    assert (len(threads), Fill.objects.count(), AcceptedBatch.objects.count()) == (2, 9, 0)
    assert list(Balance.objects.values_list("amount", flat=True)) == [-30] * 3


def test_a_fault_in_the_last_account_leaves_nothing_and_the_preview_finds_it(accounts):
    book_another(accounts[-1], "F2")
    for preview in (True, False):
        assert problems(bring(FILLS, preview=preview)) == [(10, "reference", "reference_reused")]
    assert (Fill.objects.count(), AcceptedBatch.objects.count()) == (1, 0)


def test_what_was_accepted_is_booked_to_the_end_however_often_it_breaks_off(accounts, monkeypatch):
    with monkeypatch.context() as patch:
        before_each_batch(patch, lambda account_id: 1 / (account_id != accounts[1].pk))
        with pytest.raises(ZeroDivisionError):
            bring(FILLS)
        for _ in range(MOST_ATTEMPTS + 1):
            process_waiting_files(NOW)
    assert (ImportedFile.objects.get().status, len(open_keys("import_unbooked"))) == ("importing", 1)
    process_waiting_files(NOW)
    assert (ImportedFile.objects.get().status, open_keys("import_unbooked")) == ("imported", set())
    assert list(Fill.objects.values_list("price", flat=True)) == [Decimal("20000.5")] * 9


def test_a_reference_taken_since_the_file_was_accepted_is_named(accounts, monkeypatch):
    before_each_batch(monkeypatch, lambda pk: pk == accounts[0].pk and book_another(accounts[-1], "F1"))
    assert "“F1” in the file “file.csv” was left out" in notes(imported(FILLS))
    assert (Fill.objects.count(), len(open_keys("import_left_out"))) == (9, 1)


def test_cash_goes_the_same_way_and_counts_once():
    cash = "account,reference,date,amount\n" + "".join(f"{each},A,2025/04/14,100.50\n" for each in NUMBERS)
    imported(cash)
    assert "New to the book: 1." in notes(imported(f"{cash}{NUMBERS[0]},B,2025/04/14,-0.50\n"))
    assert sorted(Balance.objects.values_list("amount", flat=True)) == [100, *[Decimal("100.5")] * 2]
