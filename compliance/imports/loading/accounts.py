from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace

from accounts.models import IntroducingBroker
from accounts.services import AccountEntry, check_entries, register_accounts
from compliance.imports.firm.accounts import ListedAccount
from compliance.imports.firm.cells import zeros_lost
from compliance.imports.kinds import Job
from compliance.imports.loading.numbers import padded_numbers
from compliance.imports.reading.rows import Line
from rules.engine.calendar import local_date
from rules.engine.errors import InvalidInput
from rules.engine.text import N_
from rules.foundation.bulk import chunks
from rules.policy.models import Tier

_BATCH = 2000
_USUAL_DIGITS = 7  # of a futures account's number
_COLUMN_OF = {"number": "account", "products": "widened_products"}


def load_accounts(lines: Iterator[Line[ListedAccount]], job: Job) -> None:
    tiers = dict(Tier.objects.values_list("name", "pk"))
    introducers = dict(IntroducingBroker.objects.values_list("name", "pk"))
    zeros, count = _ZeroWatch(), 0
    for batch in chunks(lines, _BATCH):
        resolved: list[tuple[Line[ListedAccount], AccountEntry]] = []
        for line in batch:
            with job.blaming(line):
                zeros.see(line)
                tier_id = id_named(tiers, line.record.tier, "tier")
                introducer_id = id_named(introducers, line.record.introducer, "introducer")
                resolved.append(
                    (line, replace(line.record.entry, tier_id=tier_id, introducer_id=introducer_id))
                )
        refusals = check_entries([entry for _line, entry in resolved], local_date(job.at))
        for index, refusal in refusals.items():
            refusal.field = _COLUMN_OF.get(refusal.field or "", refusal.field)
            resolved[index][0].refuse(refusal)
        # Also after a problem, so that later rows are checked against these. It is all rolled back.
        sound = [entry for index, (_line, entry) in enumerate(resolved) if index not in refusals]
        count += len(register_accounts(sound, actor=job.actor, at=job.at))
    zeros.conclude(job)
    job.note(N_("New accounts: %(count)s."), count=count)


def id_named(known: Mapping[str, int], name: str, field: str) -> int | None:
    if name and name not in known:
        template = N_("There is none called “%(name)s”. Enter it first, or correct the name.")
        raise InvalidInput(f"unknown_{field}", template, field=field, name=name)
    return known.get(name)


class _ZeroWatch:
    """Excel strips the zeros from a whole column, and leaves numbers of unequal length with none in front."""

    def __init__(self) -> None:
        self._on_file = padded_numbers()
        self._lengths = Counter(len(number) for number in self._on_file.values())
        self._kept_zeros = False
        self._short: list[Line[ListedAccount]] = []

    def see(self, line: Line[ListedAccount]) -> None:
        number = line.record.entry.number
        if not number.isdigit() or line.record.quoted:
            return
        self._lengths[len(number)] += 1
        if number.startswith("0"):
            self._kept_zeros = True
        elif number in self._on_file:
            raise zeros_lost(number, "account")
        elif len(number) < _USUAL_DIGITS and len(self._short) < _BATCH:
            self._short.append(line)

    def conclude(self, job: Job) -> None:
        if self._kept_zeros or not self._short:
            return
        if self._lengths[_USUAL_DIGITS]:
            for line in self._short:
                line.refuse(zeros_lost(line.record.entry.number, "account"))
        else:
            template = N_(
                "Account numbers such as %(number)s have under seven digits. "
                "Check that no leading zeros were lost."
            )
            job.note(template, number=self._short[0].record.entry.number)
