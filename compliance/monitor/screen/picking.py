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
from compliance.monitor.screen.signs import Signs
from compliance.monitor.screen.sums import NEAR, UNJUDGED, UNSURE, Array, Mask
from compliance.monitor.shards import Shards

Outcome = RiskState.Outcome
_kept: "WeakKeyDictionary[Any, dict[str, Screen]]" = WeakKeyDictionary()


class Picks(NamedTuple):
    urgent: list[int]  # may be due a notice, a liquidation or an alert; worst first
    routine: list[int]  # can only recover or have newer figures; longest unseen first


class Screen:
    def __init__(self, shards: Shards) -> None:
        self.book = HeldBook(shards)
        self.charted_at: datetime | None = None
        self.routine_at: datetime | None = None  # when routine picks were last judged
        self.rests_until = 0.0  # on the monotonic clock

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
        facts = self.book.sums.facts
        signs = Signs(facts, self.book.sums.figures())
        counted = (facts.live != 0) & ~signs.unpriced & (signs.denominator > 0)
        bands = np.searchsorted(np.array(bounds, float), signs.indicators(counted), "right")
        shards, width = self.book.shards.total, len(bounds) + 1
        groups = facts.introducer_id[counted] * shards + facts.account_id[counted] % shards
        for key, count in zip(*np.unique(groups * width + bands, return_counts=True), strict=True):
            group, band = divmod(int(key), width)
            yield group % shards, group // shards, band, int(count)

    def _near(self, on_watch: Array) -> Array:
        """Most of the book is far from every threshold, and is looked at no further."""
        sums = self.book.sums
        facts = sums.facts
        if len(unsure := np.flatnonzero(facts.nearness == UNSURE)) * 4 > len(facts.live):
            facts.nearness[:] = Signs(facts, sums.anchored).any()
        else:
            facts.nearness[unsure] = Signs(sums.facts_at(unsure), sums.anchored[:, unsure]).any()
        near = facts.nearness == NEAR
        near[on_watch] = True
        return np.flatnonzero(near & (facts.live != 0))

    def _choose(self) -> Picks:
        sums, by_outcome = self.book.sums, watched_accounts()
        on_watch = sums.places_of(pk for ids in by_outcome.values() for pk in ids)
        near = self._near(on_watch)
        facts = sums.facts_at(near)
        signs = Signs(facts, sums.figures_at(near))
        was = {outcome: np.isin(facts.account_id, ids) for outcome, ids in by_outcome.items()}
        breached, unjudgeable = was[Outcome.LIQUIDATE], was[Outcome.UNKNOWN]
        closing_out = breached & np.isin(
            facts.account_id, accounts_being_closed_out() if breached.any() else []
        )

        # Where the state says so already, and only prices have changed, there is nothing new to do.
        news = signs.opaque | (signs.unpriced != unjudgeable) | (signs.meaningless & ~was[Outcome.REFER])
        news |= signs.actionable & (signs.below_ratio | (signs.short & ~was[Outcome.HIGH_RISK]))
        news &= ~(closing_out | (signs.unpriced & unjudgeable))
        # The sums err against an account, so these have surely recovered.
        is_sure = ~(signs.opaque | signs.unpriced)
        news |= is_sure & ((breached & ~signs.below_ratio) | (was[Outcome.HIGH_RISK] & ~signs.any()))
        doubtful = np.isin(near, on_watch) | signs.short | news
        unseen, changed = facts.judged < self.book.version, facts.judged == UNJUDGED
        urgent = (unseen & news) | (changed & doubtful) | (breached & ~closing_out)
        routine = ((unseen & doubtful) | (changed & signs.coarse)) & ~urgent

        def ranked(chosen: Mask, *first_by: Any) -> list[int]:
            ids = facts.account_id[chosen]
            return ids[
                np.lexsort([ids, signs.indicators(chosen), *(key[chosen] for key in first_by)])
            ].tolist()

        return Picks(ranked(urgent), ranked(routine, facts.judged, ~doubtful))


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
