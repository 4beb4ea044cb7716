"""Keeps the arrays in step with the database. It reads again only what has changed."""

from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from accounts.models import Account
from accounts.standing import changed_since, current_bookmark
from compliance.monitor.screen.learning import exposure_of
from compliance.monitor.screen.live_market import LiveMarket
from compliance.monitor.screen.price_list import PriceList
from compliance.monitor.screen.reading import read_exposures
from compliance.monitor.screen.setting import Setting, outdated_accounts, setting_at
from compliance.monitor.screen.sums import UNJUDGED, Sums, Trait
from compliance.monitor.shards import Shards
from rules.engine.account import AccountQuestion
from rules.engine.market import Market
from rules.engine.statement import Statement
from rules.foundation.bulk import chunks

# Whatever no price brings, such as a second try after a failure, waits no longer than this.
LONGEST_VERSION = timedelta(seconds=15)
_READ_AT_ONCE = 10_000


class HeldBook:
    """One snapshot of the database at a time: call `refresh` inside a repeatable-read transaction."""

    def __init__(self, shards: Shards) -> None:
        self.shards = shards
        self.sums, self.prices = Sums(), PriceList()
        self.version = 0  # goes up whenever the engine might answer differently
        self.version_ends: datetime | None = None
        self.moved_at: datetime | None = None  # when a price was last seen to have moved
        self._setting: Setting | None = None
        self._market = LiveMarket()
        self._bookmark = ""

    def refresh(self, at: datetime) -> None:
        before, setting = self._setting, setting_at(at, self._setting)
        self._setting = setting
        if setting is not before:
            self._market = LiveMarket()
        bookmark, self._bookmark, self._at = self._bookmark, current_bookmark(), at
        if before is None or (stale := outdated_accounts(before, setting)) is None:
            self.sums, self.prices = Sums(), PriceList()
            self._read(Account.objects.values_list("pk", flat=True), self._market.load(at, ()))
            self._start_version()
            return
        market = self._market.load(at, self.prices.by_contract)
        moved = self.prices.moved_in(market)
        if afresh := setting is not before or self._settles(market, moved):
            stale |= self._having(
                Trait.TIMELY | (Trait.FOREIGN if before.reference.fx != setting.reference.fx else 0)
            )
            self.sums.facts.judged[:] = UNJUDGED
        if moved:
            self.moved_at = at
        if moved or afresh or self.version_ends is None or at >= self.version_ends:
            self._start_version()
        self._price(market, moved, afresh)
        self._read(stale.union(changed_since(bookmark)), market)

    def note_judged(
        self, questions: Mapping[int, AccountQuestion], statements: Mapping[int, Statement]
    ) -> None:
        """After their commit. The engine saw them no earlier than `refresh` did, so it misses no change."""
        if not questions or (market := self.prices.market) is None:
            return
        facts = self.sums.facts
        judged = self.sums.places_of(statements)
        coarse = judged[facts.traits[judged] & Trait.COARSE.value != 0]
        facts.traits[coarse] &= ~int(Trait.COARSE)
        pairs = zip(facts.account_id[coarse].tolist(), facts.introducer_id[coarse].tolist(), strict=True)
        learned = (exposure_of(pk, by, questions[pk], statements[pk], self.prices) for pk, by in pairs)
        exposures = [each for each in learned if each is not None]
        self._price(market, [])
        self.sums.put(exposures)
        self.sums.facts.judged[self.sums.places_of(questions)] = self.version
        # A price may have moved and come back between two refreshes.
        seen = next(iter(questions.values())).market
        if _differ(seen.quotes, market.quotes) or _differ(seen.terms, market.terms):
            self.doubt_everything()

    def doubt_everything(self) -> None:
        """The next refresh starts a new version, whether or not a price has moved."""
        self.version_ends = None

    def _start_version(self) -> None:
        self.version, self.version_ends = self.version + 1, self._at + LONGEST_VERSION

    def _read(self, account_ids: Iterable[int], market: Market) -> None:
        assert self._setting is not None
        self._price(market, [])
        for batch in chunks(sorted(filter(self.shards.covers, account_ids)), _READ_AT_ONCE):
            known = len(self.prices.by_contract)
            exposures = read_exposures(
                batch, self.prices, self._setting.reference, self._setting.policy, self._at
            )
            if len(self.prices.by_contract) > known:
                market = self._market.load(self._at, self.prices.by_contract)
            self._price(market, self.prices.moved_in(market))
            self.sums.put(exposures)

    def _price(self, market: Market, moved: list[str], afresh: bool = False) -> None:
        self.prices.price(market, self._at, moved, afresh)
        self.sums.reprice(self.prices.table)

    def _having(self, traits: int) -> set[int]:
        facts = self.sums.facts
        return set(facts.account_id[np.logical_and(facts.traits & int(traits), facts.live)].tolist())

    def _settles(self, market: Market, moved: list[str]) -> bool:
        """A settlement price turns a leftover day trade into an ordinary lot."""

        def state(quote: Any) -> tuple[bool, bool]:
            return (True, True) if quote is None else (quote.settled, quote.settlement is None)

        before = self.prices.market
        return before is not None and any(
            state(market.quotes.get(name)) != state(before.quotes.get(name)) for name in moved
        )


def _differ(part: Mapping[str, Any], whole: Mapping[str, Any]) -> bool:
    return any(whole.get(name) != value for name, value in part.items())
