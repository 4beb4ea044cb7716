"""Reconciling (對帳) our positions and margin with the exchange's or the back office's."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, time
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

from rules.engine.account import ZERO
from rules.engine.calendar import Calendar, moment
from rules.engine.citations import SPREAD_MARGIN, handbook
from rules.engine.errors import InvalidInput
from rules.engine.text import N_
from rules.engine.verdicts import Verdict, at_most

CITATION = handbook(SPREAD_MARGIN, 15)


class Checkpoint(StrEnum):
    BEFORE_OPEN = "before_open"
    AT_0930 = "09:30"
    AT_1100 = "11:00"
    AT_1230 = "12:30"
    AFTER_CLOSE = "after_close"


CLOCKS = {
    Checkpoint.BEFORE_OPEN: time(7, 30),  # the night is over and no product takes orders yet
    Checkpoint.AT_0930: time(9, 30),
    Checkpoint.AT_1100: time(11),
    Checkpoint.AT_1230: time(12, 30),
    Checkpoint.AFTER_CLOSE: time(13, 45),
}


class Item(StrEnum):
    LONG = "long"
    SHORT = "short"
    MARGIN = "margin"  # 應有保證金: initial margin after spreads, in TWD
    EXCESS = "excess"  # 超額保證金


@dataclass(frozen=True, slots=True)
class Figure:
    account: str
    item: Item
    value: Decimal | None  # None: it could not be worked out
    contract: str = ""

    @property
    def key(self) -> tuple[str, str, Item]:
        return self.account, self.contract, self.item


class Difference(NamedTuple):
    account: str
    contract: str
    item: Item
    ours: Decimal | None
    theirs: Decimal | None


@dataclass(frozen=True, slots=True)
class ReconciliationQuestion:
    day: date
    checkpoint: Checkpoint
    ours: tuple[Figure, ...]
    theirs: tuple[Figure, ...]
    tolerance: Decimal = ZERO  # for money; lots must agree exactly
    agreed_elsewhere: int = 0  # figures that agreed and were left out, to keep a whole book's record small


def checkpoint_time(day: date, checkpoint: Checkpoint, calendar: Calendar) -> datetime:
    if not calendar.is_business_day(day):
        raise InvalidInput("market_closed", N_("The market does not trade on %(day)s."), field="day", day=day)
    return moment(day, CLOCKS[checkpoint])


def position_figures(account: str, contract: str, long: int, short: int) -> list[Figure]:
    sides = ((Item.LONG, long), (Item.SHORT, short))
    return [Figure(account, item, Decimal(lots), contract) for item, lots in sides if lots]


def compare(
    ours: Iterable[Figure], theirs: Iterable[Figure], tolerance: Decimal
) -> tuple[list[Difference], int]:
    """The differences, and how many figures agree.

    A position that one side leaves out is one that it does not hold. Money is compared where they state it.
    """
    own, other = _by_key(ours), _by_key(theirs)
    keys = other.keys() | {key for key in own if key[1]}
    differences = []
    for key in keys:
        absent, allowed = (ZERO, ZERO) if key[1] else (None, tolerance)
        mine, stated = own.get(key, absent), other.get(key, absent)
        if mine is None or stated is None or abs(mine - stated) > allowed:
            differences.append(Difference(*key, mine, stated))
    return sorted(differences), len(keys) - len(differences)


def reconcile(q: ReconciliationQuestion) -> Verdict:
    differences, agreed = compare(q.ours, q.theirs, q.tolerance)
    positions = sum(1 for difference in differences if difference.contract)
    checks = (
        at_most("positions_differ", N_("Positions that differ"), positions, 0, CITATION),
        at_most("margins_differ", N_("Margins that differ"), len(differences) - positions, 0, CITATION),
    )
    figures = {"agreed": agreed + q.agreed_elsewhere, "breaks": [each._asdict() for each in differences]}
    return Verdict("breaks" if differences else "agreed", figures, checks)


def _by_key(figures: Iterable[Figure]) -> dict[tuple[str, str, Item], Decimal | None]:
    found: dict[tuple[str, str, Item], Decimal | None] = {}
    for figure in figures:
        if figure.key in found:
            message = N_("The same figure of %(subject)s is given twice.")
            raise InvalidInput("repeated_figure", message, subject=" ".join(figure.key[:2]).strip())
        found[figure.key] = figure.value
    return found
