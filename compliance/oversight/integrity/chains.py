"""Walks chains of decisions, against their recorded ends and their seals."""

from collections import defaultdict
from collections.abc import Generator, Iterable, Iterator, Mapping
from itertools import groupby
from operator import attrgetter

from compliance.oversight.integrity.faults import Fault
from compliance.oversight.integrity.models import SealedEnd
from rules.decisions.appending import End
from rules.decisions.hashing import hash_of
from rules.decisions.models import Chain, Decision, SharedInput
from rules.decisions.services import REFERENCE, SHARED_FIELDS
from rules.foundation.packing import forget_dictionaries


class Walk:
    """The chains whose names meet `bounds`, such as gt= and lte=. Decisions may be added meanwhile."""

    def __init__(self, **bounds: str) -> None:
        self.decisions = 0
        self._bounds = bounds
        self._inputs: dict[str, Fault] = {}  # each shared input, and the fault if it is missing

    def _where(self, column: str) -> dict[str, str]:
        return {f"{column}__{lookup}": value for lookup, value in self._bounds.items()}

    def _ends(self) -> dict[str, End]:
        rows = Chain.objects.filter(**self._where("name")).values_list("name", "length", "head")
        return {name: (length, head) for name, length, head in rows}

    def faults(self) -> Iterator[Fault]:
        forget_dictionaries()
        sealed: dict[str, dict[int, str]] = defaultdict(dict)
        for chain, length, head in SealedEnd.objects.filter(**self._where("chain")).values_list(
            "chain", "length", "head"
        ):
            sealed[chain][length] = head
        ends, reached = self._ends(), {}
        decisions = Decision.objects.filter(**self._where("chain")).order_by("chain", "sequence")
        for chain, links in groupby(decisions.iterator(1000), attrgetter("chain")):
            reached[chain] = yield from self._links(chain, links, ends.get(chain), sealed[chain])
        ends_now = self._ends()
        for chain in sorted({*ends, *sealed, *reached}):
            last, allowed = reached.get(chain, 0), ends_now.get(chain, (0, ""))[0]
            expected = max(ends.get(chain, (0, ""))[0], *sealed[chain], 0)
            if last < expected:
                yield Fault("removed", chain, _span(last + 1, expected))
            elif last > allowed:
                yield Fault("added", chain, allowed + 1)
        present = set(SharedInput.objects.filter(pk__any=self._inputs).values_list("pk", flat=True))
        yield from (fault for digest, fault in self._inputs.items() if digest not in present)

    def _links(
        self, chain: str, links: Iterable[Decision], end: End | None, sealed: Mapping[int, str]
    ) -> Generator[Fault, None, int]:
        place, before_id, before_hash, before_sound, rewritten = 0, 0, "", True, False
        for link in links:
            self.decisions += 1
            sound = hash_of(link) == link.hash
            follows = link.sequence == place + 1
            if not follows:
                yield Fault("removed", chain, _span(place + 1, link.sequence - 1))
            if link.pk < before_id:
                yield Fault("reordered", chain, link.sequence)
            elif not sound or (end and end[0] == link.sequence and end[1] != link.hash):
                yield Fault("changed", chain, link.sequence)
            elif follows and before_sound and link.previous_hash != before_hash:
                yield Fault("changed", chain, place or 1)  # and given a hash to match
            elif not rewritten and sealed.get(link.sequence, link.hash) != link.hash:
                rewritten = True
                yield Fault("rewritten", chain, link.sequence)
            for name in SHARED_FIELDS if sound else ():
                if part := link.inputs.get(name):
                    self._inputs.setdefault(part[REFERENCE], Fault("input_missing", chain, link.sequence))
            place, before_id, before_hash, before_sound = link.sequence, link.pk, link.hash, sound
        return place


def _span(first: int, last: int) -> int | str:
    return first if first >= last else f"{first}–{last}"
