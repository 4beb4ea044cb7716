"""The regulation's floors with the firm's, the tiers' and the accounts' values over them. No I/O."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

from rules.engine.thresholds import Thresholds
from rules.rulebooks import DEFAULT_RULEBOOK, RULEBOOKS, Floor, floors, thresholds_on

Scope = tuple[int | None, int | None]  # tier and account, of which one at most is given
FIRM: Scope = (None, None)


@dataclass(frozen=True, slots=True)
class Setting:
    """A value for the firm, one tier or one account. None takes that scope's own value away."""

    key: str
    value: Any
    tier_id: int | None = None
    account_id: int | None = None

    @property
    def scope(self) -> Scope:
        return self.tier_id, self.account_id


@dataclass(frozen=True, slots=True)
class Amendment:
    """What one change says. Its `sequence` is its place in the order of approval."""

    change_id: int
    sequence: int
    applies_from: date
    rulebook: str
    settings: Sequence[Setting]


class Source(NamedTuple):
    """A value and where it comes from. The regulation's own has neither scope nor change."""

    value: Any
    scope: Scope | None = None
    change_id: int | None = None


class Policy:
    """The thresholds in force on one day. Traders under the same values get the same object."""

    def __init__(self, day: date, amendments: Iterable[Amendment] = ()) -> None:
        in_force = sorted(
            (each for each in amendments if each.applies_from <= day),
            key=lambda each: (each.applies_from, each.sequence),
        )
        self.day, self.amendments = day, in_force
        self.rulebook = DEFAULT_RULEBOOK
        self.adopted_in: int | None = None
        self.version = f"{in_force[-1].applies_from}/{max(a.sequence for a in in_force)}" if in_force else ""
        self.layers: dict[Scope, dict[str, Source]] = {}
        self._known: dict[tuple[bool, tuple[Scope, ...]], Thresholds] = {}
        for amendment in in_force:
            self._lay(amendment)

    def thresholds(
        self, professional: bool = False, tier_id: int | None = None, account_id: int | None = None
    ) -> Thresholds:
        scopes = self._scopes(tier_id, account_id)
        if (found := self._known.get((professional, scopes))) is None:
            layers = [{key: own.value for key, own in self.layers[scope].items()} for scope in scopes]
            found = self._known[professional, scopes] = thresholds_on(
                self.day, self.rulebook, professional=professional, layers=layers, policy_version=self.version
            )
        return found

    def floors(self, professional: bool = False) -> Mapping[str, Floor]:
        return floors(self.rulebook, self.day, professional)

    def source(
        self, key: str, professional: bool = False, tier_id: int | None = None, account_id: int | None = None
    ) -> Source:
        """The strictest value that applies. Of equal ones, the widest scope's."""
        floor = self.floors(professional)[key]
        strictest = Source(floor.value)
        for scope in self._scopes(tier_id, account_id):
            own = self.layers[scope].get(key)
            if own and own.value != strictest.value and not floor.is_looser(own.value, strictest.value):
                strictest = own
        return strictest

    def own(self, key: str, scope: Scope) -> Source | None:
        return self.layers.get(scope, {}).get(key)

    def _scopes(self, tier_id: int | None, account_id: int | None) -> tuple[Scope, ...]:
        if not self.layers:
            return ()
        return tuple(filter(self.layers.get, dict.fromkeys((FIRM, (tier_id, None), (None, account_id)))))

    def _lay(self, amendment: Amendment) -> None:
        if amendment.rulebook in RULEBOOKS[RULEBOOKS.index(self.rulebook) + 1 :]:
            self.rulebook, self.adopted_in = amendment.rulebook, amendment.change_id
        for setting in amendment.settings:
            layer = self.layers.setdefault(setting.scope, {})
            if setting.value is None:
                layer.pop(setting.key, None)
            else:
                layer[setting.key] = Source(setting.value, setting.scope, amendment.change_id)
