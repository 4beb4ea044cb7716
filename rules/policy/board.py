"""Each threshold on one day: its floor, the value that applies, and who set that."""

from dataclasses import dataclass

from rules.policy.layers import Policy, Source
from rules.policy.models import PolicyChange
from rules.rulebooks import Floor


@dataclass(frozen=True)
class Row:
    floor: Floor
    source: Source
    change: PolicyChange | None  # that set the value, or else that adopted the rulebook behind the floor

    @property
    def level(self) -> str:
        if self.source.scope is None:
            return "regulation"
        tier_id, account_id = self.source.scope
        return "account" if account_id else "tier" if tier_id else "firm"


def threshold_rows(
    policy: Policy, professional: bool = False, tier_id: int | None = None, account_id: int | None = None
) -> list[Row]:
    found = []
    for key, floor in policy.floors(professional).items():
        source = policy.source(key, professional, tier_id, account_id)
        found.append((floor, source, source.change_id or (policy.adopted_in if floor.since else None)))
    changes = PolicyChange.objects.select_related("proposed_by", "decided_by").defer("differences")
    by_id = changes.in_bulk({pk for _floor, _source, pk in found if pk})
    return [Row(floor, source, by_id.get(pk)) for floor, source, pk in found]
