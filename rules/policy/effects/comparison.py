from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from rules.engine.text import to_wire
from rules.engine.thresholds import Thresholds
from rules.policy.layers import FIRM
from rules.policy.models import PolicyChange
from rules.policy.queries import load_policy, policy_with, settings_of
from rules.policy.values import DEFINITIONS

Under = tuple[bool, int | None, int | None]


class Comparison:
    """The policy on a proposal's date, without it and with it."""

    def __init__(self, change: PolicyChange) -> None:
        settings = settings_of(change)
        self.before = load_policy(change.applies_from)
        self.after = policy_with(settings, change.applies_from, change.rulebook, change.pk)
        self.scopes = {FIRM} if change.rulebook else {setting.scope for setting in settings}
        self._changed: dict[tuple[int, int], dict[str, Any]] = {}

    def changed(self, under: Under) -> Mapping[str, Any]:
        """The new values of the thresholds that change for such a trader."""
        old, new = self.before.thresholds(*under), self.after.thresholds(*under)
        if (pair := (id(old), id(new))) not in self._changed:
            self._changed[pair] = {
                k: getattr(new, k) for k in DEFINITIONS if getattr(old, k) != getattr(new, k)
            }
        return self._changed[pair]

    def amend(self, used: Thresholds, under: Under) -> Thresholds:
        """What a past decision used, with this change alone laid over it."""
        return replace(used, **self.changed(under))


def differing(before: Mapping[str, Any], after: Mapping[str, Any]) -> dict[str, list[Any]]:
    return {name: to_wire([old, after.get(name)]) for name, old in before.items() if old != after.get(name)}
