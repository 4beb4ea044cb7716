"""Tells a true repeat, which counts once, from another use of a reference, which is refused."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from operator import attrgetter
from typing import Any, TypeVar

from accounts.book import checks
from accounts.book.models import Movement
from rules.engine.calendar import local_date
from rules.engine.contracts import parse_contract
from rules.engine.errors import Refusal
from rules.engine.text import N_
from rules.foundation import prepared
from rules.foundation.arrays import as_array

T = TypeVar("T", bound=Any)
CORRECTED = "~"  # a corrected fill has its first reference, this, and a number
_RETRIED_WITHIN = timedelta(hours=1)  # a request with no time may be sent again just after midnight
_COLUMNS = ("contract", "lots", "price", "filled_at", "day_trade", "fee", "tax", "opens")
_figures = attrgetter(*_COLUMNS[1:])


def refuse_another_day(reference: str, earlier: datetime, now: datetime) -> None:
    if local_date(earlier) != local_date(now) and abs(now - earlier) > _RETRIED_WITHIN:
        template = N_(
            "The reference “%(reference)s” was used on another day, %(day)s. Give this one its own."
        )
        raise _reused(template, reference, day=local_date(earlier).isoformat())


def reversed_already(reference: str) -> Refusal:
    template = N_("The entry with the reference “%(reference)s” has been reversed. Give this one its own.")
    return _reused(template, reference)


def unseen_fills(entries: Sequence[T], *, is_trade: bool) -> list[T]:
    """Without those that are in the book, or earlier in the batch. An opening position may be of any day."""
    for entry in entries:
        checks.check_reference(entry.reference, required=True)
    seen, new = _in_the_book(entries), []
    for entry in entries:
        key = entry.account_id, entry.reference
        given = (parse_contract(entry.contract).name, *_figures(entry))
        if key not in seen:
            seen[key] = given
            new.append(entry)
        elif (earlier := seen[key]) is None:
            raise reversed_already(entry.reference)
        else:
            _refuse_a_difference(entry.reference, earlier, given, is_trade)
    return new


def fill_known_as(account_id: int, reference: str) -> Movement | None:
    """The one that stands under a reference: itself, or what it was corrected to."""
    ours = Movement.objects.filter(account_id=account_id, reversals=None)
    corrected = ours.filter(reference__startswith=f"{reference}{CORRECTED}")
    return ours.filter(reference=reference).first() or corrected.order_by("pk").last()


def _refuse_a_difference(
    reference: str, earlier: Sequence[Any], given: Sequence[Any], is_trade: bool
) -> None:
    if earlier[:3] != given[:3]:
        raise checks.reference_reused(reference)
    if is_trade:
        checks.check_happened(given[3], given[3], "filled_at")
        refuse_another_day(reference, earlier[3], given[3])
    # A fee or tax that is not given, and the mark 新倉 outside an omnibus account, are None.
    charges = zip(earlier[5:], given[5:], strict=True) if is_trade else ()
    if earlier[4] != given[4] or any(None not in pair and pair[0] != pair[1] for pair in charges):
        template = N_(
            "The reference “%(reference)s” is in the book with another fee, tax or day-trade flag. "
            "Correct that fill, or give this one its own."
        )
        raise _reused(template, reference)


def _in_the_book(entries: Sequence[Any]) -> dict[tuple[int, str], tuple[Any, ...] | None]:
    """None for one that was reversed, and not corrected."""
    rows = prepared.run(
        f"""SELECT found.* FROM unnest(%s::bigint[], %s::text[]) AS wanted (account_id, reference),
            LATERAL (
                SELECT account_id, reference, EXISTS (
                    SELECT FROM book_movement WHERE reverses_id = booked.id), {", ".join(_COLUMNS)}
                FROM book_movement AS booked
                WHERE account_id = wanted.account_id AND reference = wanted.reference AND reference <> ''
                OFFSET 0) AS found""",
        [as_array(each.account_id for each in entries), as_array(each.reference for each in entries)],
        keep_plan=len(entries) == 1,
    )
    found: dict[tuple[int, str], tuple[Any, ...] | None] = {row[:2]: row[3:] for row in rows}
    for account_id, reference in (row[:2] for row in rows if row[2]):
        right = fill_known_as(account_id, reference)
        found[account_id, reference] = None if right is None else attrgetter(*_COLUMNS)(right)
    return found


def _reused(template: str, reference: str, **params: Any) -> Refusal:
    return Refusal("reference_reused", template, field="reference", reference=reference, **params)
