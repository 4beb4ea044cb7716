"""Takes books back to a past moment, or to a day's regular close, by undoing what came after."""

from collections.abc import Callable, Collection
from datetime import date, datetime, time

from django.db import transaction
from django.db.models import Q, Sum

from accounts.book.booking import load_histories
from accounts.book.matching import play, total
from accounts.book.models import LedgerEntry, Movement
from accounts.book.snapshot import Book, read_books
from accounts.models import Standing
from accounts.standing import lock_accounts
from rules.engine.account import ZERO
from rules.engine.calendar import moment
from rules.engine.listing import LAST_DAY_CLOSE

_FIRST_NIGHT_OPENS = time(15)


def books_as_of(account_ids: Collection[int], at: datetime) -> dict[int, Book]:
    """A fill counts from when it was traded, and a correction from when it was made."""

    def read(ids: Collection[int]) -> dict[int, Book]:
        books = read_books(ids, at, past=True)
        later = Q(filled_at__gt=at) | Q(counts_from__gt=at)
        _undo_movements(books, later, lambda movement: (movement.counts_from or movement.filled_at) <= at)
        _undo_cash(books, at)
        return books

    return _undisturbed(account_ids, read)


def books_restated(
    account_ids: Collection[int], at: datetime, without: Collection[str] = ()
) -> dict[int, Book]:
    """As they would have been had every correction been known, and `without` the fills of those orders."""

    def counts(movement: Movement) -> bool:
        if movement.reverses_id is not None:
            return True
        if movement.kind == Movement.Kind.EXPIRY and moment(movement.day, LAST_DAY_CLOSE) <= at:
            return True
        return (movement.counts_from or movement.filled_at) <= at and movement.order_reference not in without

    def read(ids: Collection[int]) -> dict[int, Book]:
        books = read_books(ids, at, past=True)
        later = Q(filled_at__gt=at) | Q(counts_from__gt=at) | Q(order_reference__in=without)
        _undo_movements(books, later, counts)
        _undo_cash(books, at, restated=True)
        return books

    return _undisturbed(account_ids, read)


def books_at_close(
    account_ids: Collection[int], day: date, at: datetime, *, locked: bool = False
) -> dict[int, Book]:
    """A reversal carries its movement's day, so a close that is run again sees the corrected book."""

    def read(ids: Collection[int]) -> dict[int, Book]:
        books = read_books(ids, at, combined_at=min(at, moment(day, _FIRST_NIGHT_OPENS)))
        _undo_movements(books, Q(day__gt=day), lambda movement: movement.day <= day)
        _undo_cash(books, at, restated=True)
        return books

    return read(account_ids) if locked else _undisturbed(account_ids, read)


def _undisturbed(
    account_ids: Collection[int], read: Callable[[Collection[int]], dict[int, Book]]
) -> dict[int, Book]:
    """Rewinding takes several statements. An account that changed between them is read again, locked."""
    changes = Standing.objects.filter(pk__any=account_ids).values_list("pk", "changed_in")
    before = set(changes.all())
    books = read(account_ids)
    if disturbed := [account_id for account_id, _change in set(changes.all()) - before]:
        with transaction.atomic():
            books.update(read(lock_accounts(disturbed)))
    return books


def _undo_movements(books: dict[int, Book], later: Q, counts: Callable[[Movement], bool]) -> None:
    moved = Movement.objects.filter(later, account_id__any=books).values_list("account_id", "contract")
    for (account_id, contract), history in load_histories(list(moved.distinct())).items():
        book, currency = books[account_id], history[0].currency
        lots, then = play(filter(counts, history))
        since = total(play(history)[1].values()).amount - total(then.values()).amount
        book.lots = [*(lot for lot in book.lots if lot.contract != contract), *lots]
        book.lots.sort(key=lambda lot: (lot.opened_at, lot.id))
        book.balances[currency] = book.balances.get(currency, ZERO) - since


def _undo_cash(books: dict[int, Book], at: datetime, *, restated: bool = False) -> None:
    """When `restated`, an entry that was reversed later never happened."""
    later = LedgerEntry.objects.filter(account_id__any=books, movement=None, at__gt=at)
    if restated:
        later = later.filter(Q(reverses=None) | Q(reverses__at__gt=at))
    for account_id, currency, amount in later.values_list("account_id", "currency").annotate(Sum("amount")):
        balances = books[account_id].balances
        balances[currency] = balances.get(currency, ZERO) - amount
