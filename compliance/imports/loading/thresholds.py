from collections.abc import Iterator

from compliance.imports.firm.thresholds import ListedThreshold
from compliance.imports.kinds import Job
from compliance.imports.loading.accounts import id_named
from compliance.imports.loading.batches import grouped
from compliance.imports.loading.numbers import Directory
from compliance.imports.reading.rows import Line
from rules.engine.calendar import local_date
from rules.engine.text import N_
from rules.policy.models import Tier
from rules.policy.services import Setting, propose_thresholds, review_settings


def load_thresholds(lines: Iterator[Line[ListedThreshold]], job: Job) -> None:
    today, tiers, count = local_date(job.at), dict(Tier.objects.values_list("name", "pk")), 0
    for day, rows in grouped(lines, lambda listed: listed.applies_from or today):
        found = Directory().with_ids(line for line in rows if line.record.account)
        accounts = {line.record.account: account_id for account_id, line in found}
        settings: list[tuple[Line[ListedThreshold], Setting]] = []
        for line in rows:
            listed = line.record
            with job.blaming(line):
                scope = id_named(tiers, listed.tier, "tier"), accounts.get(listed.account)
                if not listed.account or listed.account in accounts:
                    settings.append((line, Setting(listed.threshold, listed.value, *scope)))
        review = review_settings([setting for _line, setting in settings], day)
        for index, refusal in review.refusals.items():
            line, setting = settings[index]
            refusal.field = {setting.key: "value", "key": "threshold"}.get(refusal.field or "", refusal.field)
            line.refuse(refusal)
        if review.settings and not job.failed:
            with job.blaming(rows[0]):
                job.made(propose_thresholds(review.settings, day, job.reason, actor=job.actor, at=job.at))
                count += len(review.settings)
    if count:
        job.note(N_("Differences: %(count)s. They apply once a second person approves them."), count=count)
    else:
        job.note(N_("Nothing differs from the figures in force."))
