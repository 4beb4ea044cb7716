"""Fills, cash and opening figures go into the book a batch at a time.

A long file of fills or cash is only checked here, with no account locked. `services.booking` then books it.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime, time
from functools import cache, partial
from itertools import groupby
from typing import Any, TypeVar

from django.db import transaction

from accounts.book import checks
from accounts.book.models import LedgerEntry, Movement
from accounts.book.services import CashEntry, FillEntry, record_cash, record_fills, record_opening
from accounts.book.services.cash import check_cash, posting_of
from accounts.book.services.fills import check_fills
from compliance.imports.firm.cash import ListedCash
from compliance.imports.firm.cells import READING_SHARE, zeros_lost
from compliance.imports.firm.fills import ListedFill
from compliance.imports.firm.opening import Opening
from compliance.imports.kinds import Job
from compliance.imports.loading.batches import note_held
from compliance.imports.loading.numbers import Directory
from compliance.imports.loading.oddities import Oddities
from compliance.imports.loading.spool import BATCH, Spool, spool_of
from compliance.imports.reading.rows import Line, once_each
from rules.engine.calendar import local_date, moment
from rules.engine.errors import InvalidInput, Refusal
from rules.engine.products import Product
from rules.engine.text import N_
from rules.foundation.bulk import chunks
from rules.market.models import HeldFigure
from rules.market.queries import load_products
from rules.market.services.figures import held_figures

T = TypeVar("T", ListedFill, ListedCash)

ROWS_LOCKED_AT_ONCE = 2000
CHECKING_SHARE = 40  # per cent of a long file's time, with the reading
_OPENING = "opening"  # as a reference, so that an account's opening figures count once
_OPENING_TIME = time(8, 45)
_COLUMN_OF = {"filled_at": "date", "moved_at": "date"}
_OPENING_COLUMN_OF = {"filled_at": "as_of", "moved_at": "as_of", "amount": "balance"}


def load_fills(lines: Iterator[Line[ListedFill]], job: Job) -> None:
    listed = _product_finder(job)
    oddities = Oddities(job, listed)

    def checked_time(fill: ListedFill) -> datetime:
        listed(fill.contract)
        checks.check_fill(fill, job.at)  # a trial, or a file with a problem, hands the book only one batch
        oddities.look_at(fill)
        return fill.filled_at

    def entry(account_id: int, fill: ListedFill) -> FillEntry:
        return FillEntry(
            account_id, fill.reference, fill.contract, fill.lots, fill.price, fill.filled_at, *fill[6:]
        )

    with spool_of(ListedFill) as spool:
        spool.fill(_placed(lines, checked_time))
        refused = _refuse_clashes(spool.clashes(Movement._meta.db_table, "filled_at", "book.kind = 'trade'"))
        oddities.tell()
        _note_before_opening(spool, job)
        entries = ((line, entry(account_id, line.record)) for account_id, line in _once_each(spool, refused))
        _book_or_put_by(entries, spool.count, record_fills, partial(check_fills, sound=True), job)


def load_cash(lines: Iterator[Line[ListedCash]], job: Job) -> None:
    def checked_time(cash: ListedCash) -> datetime:
        checks.check_happened(cash.moved_at or moment(cash.date, time.min), job.at, "date")
        posting_of(CashEntry(0, cash.amount, cash.currency, cash.reference), job.at)
        return cash.moved_at or min(moment(cash.date, time(23, 59, 59)), job.at)

    def entry(account_id: int, cash: ListedCash) -> CashEntry:
        return CashEntry(
            account_id, cash.amount, cash.currency, cash.reference, checked_time(cash), cash.note
        )

    with spool_of(ListedCash) as spool:
        spool.fill(_placed(lines, checked_time))
        is_cash = "book.kind IN ('deposit', 'withdrawal')"
        refused = _refuse_clashes(spool.clashes(LedgerEntry._meta.db_table, "at", is_cash))
        _note_before_opening(spool, job)
        entries = ((line, entry(account_id, line.record)) for account_id, line in _once_each(spool, refused))
        _book_or_put_by(entries, spool.count, record_cash, check_cash, job)


def load_opening(lines: Iterator[Line[Opening]], job: Job) -> None:
    listed = _product_finder(job)

    def time_of(opening: Opening) -> datetime:
        day = opening.traded_on or opening.as_of
        checks.check_happened(moment(opening.as_of, time.min), job.at, "as_of")
        if opening.balance is not None:
            checks.check_money(opening.balance, "balance")
        elif opening.lots is not None:
            checks.check_lots(opening.lots)
            checks.check_price(opening.price, not listed(opening.contract).is_option)
        return min(moment(day, _OPENING_TIME), job.at)

    def entries(spool: Spool[Opening]) -> Iterator[tuple[Line[Opening], CashEntry | FillEntry]]:
        for account_id, own in groupby(spool.in_order(), key=lambda each: each[0]):
            places: Counter[str] = Counter()
            for _id, line in own:
                each, at = line.record, time_of(line.record)
                if each.balance is not None:
                    yield line, CashEntry(account_id, each.balance, each.currency, _OPENING, at)
                elif each.lots is not None and each.price is not None:
                    places[each.contract] += 1
                    reference = f"{_OPENING} {each.contract} #{places[each.contract]}"
                    yield line, FillEntry(account_id, reference, each.contract, each.lots, each.price, at)

    def record(batch: list[Any]) -> int:
        balances = [entry for entry in batch if isinstance(entry, CashEntry)]
        positions = [entry for entry in batch if isinstance(entry, FillEntry)]
        try:
            new_cash, new_lots = record_opening(balances, positions, actor=job.actor, at=job.at)
            return len(new_cash) + len(new_lots)
        except Refusal as refusal:
            if refusal.code == "reference_reused":
                template = N_(
                    "This account has other opening figures for this already, in the book or in the file."
                )
                raise InvalidInput(
                    "opened_otherwise", template, field="balance" if balances else "contract"
                ) from None
            refusal.field = _OPENING_COLUMN_OF.get(refusal.field or "", refusal.field)
            raise

    with spool_of(Opening) as spool:
        spool.fill(_placed(lines, time_of))
        _book(entries(spool), spool.count, record, job)
    note_held(job, held_figures(HeldFigure.Kind.OPENING))


def _product_finder(job: Job) -> Callable[[str], Product]:
    return cache(partial(checks.product_of_contract, products=load_products(local_date(job.at))))


def _placed(
    lines: Iterable[Line[Any]], time_of: Callable[[Any], datetime]
) -> Iterator[tuple[int, datetime, str, Line[Any]]]:
    for account_id, line in Directory().with_ids(lines):
        try:
            at = time_of(line.record)
        except Refusal as refusal:
            refusal.field = _COLUMN_OF.get(refusal.field or "", refusal.field) or "contract"
            line.refuse(refusal)
        else:
            yield account_id, at, getattr(line.record, "reference", ""), line


def _refuse_clashes(clashes: list[tuple[Line[T], str]]) -> set[tuple[int, int]]:
    """Gives their tables and rows. The book cannot tell lost zeros, and a long trial does not ask it."""
    for line, theirs in clashes:
        ours = line.record.reference
        line.refuse(
            zeros_lost(ours, "reference") if len(ours) < len(theirs) else checks.reference_reused(theirs)
        )
    return {(id(line.table), line.row) for line, _theirs in clashes}


def _note_before_opening(spool: Spool[T], job: Job) -> None:
    if count := spool.count_before_opening():
        template = N_("Rows older than their account's opening balance, which may include them: %(count)s.")
        job.note(template, count=count)


def _once_each(spool: Spool[T], refused: set[tuple[int, int]]) -> Iterator[tuple[int, Line[T]]]:
    for account_id, own in groupby(spool.in_order(), key=lambda each: each[0]):
        for line in once_each((line for _id, line in own), lambda record: record.reference, "reference"):
            if (id(line.table), line.row) not in refused:
                yield account_id, line


def _book_or_put_by(
    entries: Iterable[tuple[Line[Any], Any]],
    count: int,
    record: Callable[..., list[Any]],
    check: Callable[..., list[Any]],
    job: Job,
) -> None:
    if count <= BATCH or not (job.trial or job.put_by):
        _book(entries, count, lambda batch: len(record(batch, actor=job.actor, at=job.at)), job)
        return

    def check_and_put_by(lines: Sequence[Line[Any]]) -> int:
        with transaction.atomic():
            unseen = check([line.record for line in lines], actor=job.actor, at=job.at)
            transaction.set_rollback(True)  # Until the file's end, others would wait on an alert of ours.
        if unseen and job.put_by and not (job.trial or job.failed):
            job.put_by(unseen)
        return len(unseen)

    new = done = 0
    for batch in _whole_accounts(entries):
        new += job.sifting(batch, check_and_put_by, **_COLUMN_OF)
        done += len(batch)
        job.progress(READING_SHARE + (CHECKING_SHARE - READING_SHARE) * done // count)
    _note_new(new, count, job)


def _whole_accounts(entries: Iterable[tuple[Line[Any], Any]]) -> Iterator[list[Line[Any]]]:
    """No account is judged on a part of its rows."""
    batch: list[Line[Any]] = []
    for _account_id, own in groupby(entries, key=lambda each: each[1].account_id):
        lines = [Line(line.table, line.row, entry) for line, entry in own]
        if batch and len(batch) + len(lines) > ROWS_LOCKED_AT_ONCE:
            yield batch
            batch = []
        batch += lines
    if batch:
        yield batch


def _note_new(new: int, count: int, job: Job) -> None:
    job.note(
        N_("New to the book: %(new)s. There already, or repeated: %(known)s."), new=new, known=count - new
    )


def _book(
    entries: Iterable[tuple[Line[Any], Any]], count: int, record: Callable[[list[Any]], int], job: Job
) -> None:
    """A long trial tries only the first batch, since the book's locks would hold up the monitor."""
    new = done = 0
    for batch in chunks(entries, BATCH):
        if not done or not (job.trial or job.failed):
            lines = [line._replace(record=entry) for line, entry in batch]
            new += job.sifting(lines, lambda some: record([line.record for line in some]), **_COLUMN_OF)
        done += len(batch)
        job.progress(READING_SHARE + (100 - READING_SHARE) * done // count)
    if job.trial and done > BATCH:
        job.note(
            N_("Every row has been checked. What the book has already is told when the file is imported.")
        )
    else:
        _note_new(new, count, job)
