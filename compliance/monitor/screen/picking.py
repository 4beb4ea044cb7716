"""Which accounts the engine must judge now, worst first, and which can wait their turn."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from decimal import Decimal
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from django.db import connection, transaction

from compliance.liquidation.queries import accounts_being_closed_out
from compliance.monitor.models import RiskState
from compliance.monitor.queries import watched_accounts
from compliance.monitor.screen.book import HeldBook
from compliance.monitor.screen.sums import RATIO_SCALE, UNJUDGED, Array, Mask, Trait
from compliance.monitor.screen.units import CENTS
from compliance.monitor.shards import Shards

Outcome = RiskState.Outcome
# A spread can halve the denominator, and under NT$1 the indicator loses its meaning.
_LEAST_DENOMINATOR = 2 * CENTS
_kept: "WeakKeyDictionary[Any, dict[str, Screen]]" = WeakKeyDictionary()


class Picks(NamedTuple):
    urgent: list[int]  # may be due a notice, a liquidation or an alert; worst first
    routine: list[int]  # can only recover or have newer figures; longest unseen first


class Screen:
    def __init__(self, shards: Shards) -> None:
        self.book = HeldBook(shards)
        self.charted_at: datetime | None = None

    def pick(self, at: datetime) -> Picks:
        try:
            with _one_snapshot():
                self.book.refresh(at)
                return self._choose()
        except BaseException:
            self.book = HeldBook(self.book.shards)  # it may be half refreshed
            raise

    def count_by_indicator(self, bounds: Sequence[Decimal]) -> Iterator[tuple[int, int, int, int]]:
        """The shard, the introducer or 0, the band, and how many accounts with positions are in it."""
        facts, (_equity, _maintenance, numerator, denominator, unknown, _) = self._arrays()
        counted = (facts.live != 0) & (unknown == 0) & (denominator > 0)
        bands = np.searchsorted(np.array(bounds, float), numerator[counted] / denominator[counted], "right")
        shards, width = self.book.shards.total, len(bounds) + 1
        groups = facts.introducer_id[counted] * shards + facts.account_id[counted] % shards
        for key, count in zip(*np.unique(groups * width + bands, return_counts=True), strict=True):
            group, band = divmod(int(key), width)
            yield group % shards, group // shards, band, int(count)

    def _arrays(self) -> tuple[Any, tuple[Array, ...]]:
        facts = self.book.sums.facts
        equity, maintenance, numerator, denominator, unknown, actionable = self.book.sums.figures
        maintenance = np.maximum(maintenance, facts.least_maintenance)
        denominator = np.maximum(denominator, facts.least_denominator)
        return facts, (equity, maintenance, numerator, denominator, unknown, actionable)

    def _choose(self) -> Picks:
        among = self.book.sums.among
        facts, (equity, maintenance, numerator, denominator, unknown, actionable) = self._arrays()
        opaque, unpriced, may_act = facts.traits & int(Trait.OPAQUE) != 0, unknown != 0, actionable != 0
        short = equity < maintenance + facts.slack
        below_ratio = numerator < ((denominator + facts.slack) // RATIO_SCALE + 1) * facts.ratio
        meaningless = (denominator <= _LEAST_DENOMINATOR) & (facts.slack > 2)
        may_breach, may_be_told = may_act & below_ratio, may_act & (short | below_ratio)

        watched = {outcome: among(ids) for outcome, ids in watched_accounts().items()}
        breached, unjudgeable = watched[Outcome.LIQUIDATE], watched[Outcome.UNKNOWN]
        closing_out = breached & among(accounts_being_closed_out()) if breached.any() else breached
        on_watch = np.logical_or.reduce(list(watched.values()))
        # Where the state already says so, and nothing but prices has changed, the engine has nothing to add.
        news = opaque | (unpriced != unjudgeable) | (meaningless & ~watched[Outcome.REFER]) | may_breach
        news |= may_be_told & ~watched[Outcome.HIGH_RISK]
        news &= ~(closing_out | (unpriced & unjudgeable))
        doubtful = on_watch | short | news
        unseen = (facts.judged < self.book.version) & (facts.live != 0)
        urgent = (
            (unseen & news) | (doubtful & unseen & (facts.judged == UNJUDGED)) | (breached & ~closing_out)
        )
        # The chart must not count an account under 100% only because its spreads are not known.
        coarse = (facts.traits & int(Trait.COARSE) != 0) & (facts.judged == UNJUDGED)
        routine = (doubtful | (coarse & (numerator < denominator))) & unseen & ~urgent

        def ranked(chosen: Mask, by_age: bool = False) -> list[int]:
            places = np.flatnonzero(chosen)
            indicators = numerator[places] / np.maximum(denominator[places], 1)  # a float, to sort by
            ages = [~doubtful[places]] if by_age else []
            keys = [facts.account_id[places], indicators, *([facts.judged[places]] if by_age else []), *ages]
            return keys[0][np.lexsort(keys)].tolist()

        return Picks(ranked(urgent), ranked(routine, by_age=True))


def screen_for(name: str, shards: Shards) -> Screen:
    """It lasts as long as its connection: another may lead to another database, or to one restored."""
    if connection.in_atomic_block:
        return Screen(shards)  # what it reads may yet be rolled back
    connection.close_if_health_check_failed()
    connection.ensure_connection()
    kept = _kept.setdefault(connection.connection, {})
    if name not in kept or kept[name].book.shards != shards:
        kept[name] = Screen(shards)
    return kept[name]


@contextmanager
def _one_snapshot() -> Iterator[None]:
    """So that no price is judged without the fills and deposits that were committed before it."""
    if connection.in_atomic_block:
        yield
        return
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
        yield
