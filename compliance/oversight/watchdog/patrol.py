"""Goes round the whole book, a few seconds at a time, and keeps what it sees."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from time import monotonic

from django.db import transaction
from django.db.models import QuerySet

from accounts.models import Account
from compliance.oversight.watchdog.accounts import Sighting, inspect_accounts
from compliance.oversight.watchdog.market import missing_closes, silent_feed
from compliance.oversight.watchdog.models import Lapse, Patrol
from rules.foundation.bulk import chunks
from rules.foundation.clockwork import by_now

GRACE = timedelta(seconds=60)  # what the monitor is allowed, even in a crash
BATCH = 500
TURN_SECONDS = 5.0


def patrol(at: datetime) -> None:
    still_open = Lapse.objects.filter(cleared_at=None)
    Patrol.objects.update_or_create(pk=1, defaults={"ran_at": at})
    with transaction.atomic():
        Patrol.objects.select_for_update().get()
        sightings = [*missing_closes(at), *silent_feed(at)]
        _keep(still_open.filter(account=None), sightings, at, timedelta())
    suspects = still_open.exclude(account=None).order_by("account_id").values_list("account_id", flat=True)
    for batch in chunks(list(suspects.distinct()), BATCH):
        with transaction.atomic():
            Patrol.objects.select_for_update().get()
            _inspect(batch, by_now(at))
    until = monotonic() + TURN_SECONDS
    while _next_batch(by_now(at)) and monotonic() < until:
        pass


@transaction.atomic
def _next_batch(at: datetime) -> bool:
    """False once the round is over."""
    state = Patrol.objects.select_for_update().get()
    batch = list(
        Account.objects.filter(pk__gt=state.cursor).order_by("pk").values_list("pk", flat=True)[:BATCH]
    )
    if batch:
        _inspect(batch, at)
    if len(batch) < BATCH:
        state.cursor, state.round_finished_at = 0, at
    else:
        state.cursor = batch[-1]
    state.save()
    return bool(state.cursor)


def _inspect(account_ids: list[int], at: datetime) -> None:
    earlier = Lapse.objects.filter(cleared_at=None, account_id__any=account_ids)
    _keep(earlier, inspect_accounts(account_ids, at), at, GRACE)


def _keep(earlier: QuerySet[Lapse], sightings: Iterable[Sighting], at: datetime, grace: timedelta) -> None:
    seen = set(sightings)
    known = {Sighting(lapse.kind, lapse.account_id, lapse.day): lapse.pk for lapse in earlier.all()}
    if gone := [pk for sighting, pk in known.items() if sighting not in seen]:
        Lapse.objects.filter(pk__any=gone).update(cleared_at=at)
    Lapse.objects.bulk_create(Lapse(seen_at=at, **sighting._asdict()) for sighting in seen - known.keys())
    if seen:
        earlier.filter(reported_at=None, seen_at__lte=at - grace).update(reported_at=at)
