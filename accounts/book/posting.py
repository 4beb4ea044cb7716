"""Writes the ledger. The caller holds the accounts' locks."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from datetime import date, datetime
from decimal import Decimal
from operator import attrgetter

from accounts.book.models import LedgerEntry, RolledDay
from rules.engine.account import ZERO
from rules.engine.calendar import local_date
from rules.foundation import prepared
from rules.foundation.actors import Actor
from rules.foundation.bulk import copy_rows, reserve_ids
from rules.market.queries import load_calendar

ITEMS = (
    "brought_forward",
    "deposit",
    "withdrawal",
    "expiry_profit",
    "premium",
    "closed_profit",
    "fee",
    "tax",
)


@dataclass(slots=True)
class Posting:
    """A ledger entry to be written. Without a `day`, it goes on the business day of `at`."""

    account_id: int
    kind: str
    currency: str
    at: datetime
    expiry_profit: Decimal = ZERO
    premium: Decimal = ZERO
    closed_profit: Decimal = ZERO
    fee: Decimal = ZERO
    tax: Decimal = ZERO
    brought_forward: Decimal = ZERO
    deposit: Decimal = ZERO
    withdrawal: Decimal = ZERO
    day: date | None = None
    reference: str = ""
    contract: str = ""
    movement_id: int | None = None
    reverses_id: int | None = None
    note: str = ""

    @property
    def amount(self) -> Decimal:
        """Item 8: 1 + 2a − 2b + 3 + 4 + 5 − 6 − 7."""
        cash = self.brought_forward + self.deposit - self.withdrawal
        return cash + self.expiry_profit + self.premium + self.closed_profit - self.fee - self.tax


_COLUMNS = [*(field.name for field in fields(Posting)), "amount"]
_LAST_ROLLED = f"SELECT max(day) FROM {RolledDay._meta.db_table}"
_values = attrgetter(*_COLUMNS)


def post(postings: Sequence[Posting], actor: Actor, at: datetime) -> list[int]:
    """The entries' ids. What belongs to a day that has been rolled goes on the first day still open."""
    if not postings:
        return []
    calendar, rolled = load_calendar(), prepared.run(_LAST_ROLLED)[0][0]
    first_open = date.min if rolled is None else calendar.after(rolled)
    for posting in postings:
        posting.day = max(posting.day or calendar.on_or_after(local_date(posting.at)), first_open)
    ids = reserve_ids(LedgerEntry, len(postings))
    recorded = (at.isoformat(), actor.name)
    rows = ((pk, *recorded, *_values(posting)) for pk, posting in zip(ids, postings, strict=True))
    copy_rows(LedgerEntry, ["id", "recorded_at", "actor", *_COLUMNS], rows)
    return ids
