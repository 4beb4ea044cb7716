"""Keeps a batch of every topic of a lane under way, so that nothing waits for another's slow reply."""

from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, wait
from datetime import datetime, timedelta
from math import inf
from time import monotonic

from django.conf import settings
from django.db import transaction
from django.db.models import Min, QuerySet

from compliance.outbox.claims import LEASE, claim_abandoned, claim_due, claim_token, renew_claims
from compliance.outbox.contract import Courier, Lane, Result, ServerDown, couriers
from compliance.outbox.models import Message
from compliance.outbox.results import Interrupted, record_batch
from compliance.outbox.sending import Sending
from rules.engine.text import N_
from rules.foundation import prepared
from rules.foundation.mode import is_shadow

POLL_SECONDS = 0.1
REST_SECONDS = 2.0
# Then the worker's other tasks get a turn. The orders' worker also releases them.
LONGEST_RUN_SECONDS = {"orders": 2.0, "notices": 10.0}
INTERRUPTED = N_(
    "The worker stopped while sending. It may have arrived, and is sent again under the same key."
)


def _unfinished(lane: Lane, state: str) -> QuerySet[Message]:
    return Message.objects.filter(state=state, topic__in=[courier.topic for courier in couriers(lane)])


def next_due(lane: Lane, after: datetime) -> datetime | None:
    due = _unfinished(lane, Message.State.PENDING).aggregate(first=Min("due_at"))["first"]
    return due and max(due, after + timedelta(seconds=1))


def deliver(lane: Lane, at: datetime) -> bool:
    """Send what is due. True if time ran out with work left."""
    started = monotonic()

    def now() -> datetime:
        return at if settings.SANDBOX else at + timedelta(seconds=monotonic() - started)

    due = _unfinished(lane, Message.State.PENDING).filter(due_at__lte=at)
    with transaction.atomic(savepoint=False):
        prepared.plan_by_index(bitmaps=False)
        claimed = _unfinished(lane, Message.State.SENDING).exists()
        is_idle = not claimed and not due.exists()
    if is_idle or is_shadow():
        return False
    with claim_token() as token:
        for courier in couriers(lane) if claimed else ():
            if lost := claim_abandoned(courier, token, at):
                record_batch(courier, lost, [Result(m, at, INTERRUPTED, Interrupted) for m in lost], at)
        return _run(couriers(lane), token, now, started + LONGEST_RUN_SECONDS[lane])


def _run(working: list[Courier], token: int, now: Callable[[], datetime], until: float) -> bool:
    under_way: list[Sending] = []
    resting: dict[str, float] = {}  # by topic, until when its server counts as down
    renewed = monotonic()
    try:
        while True:
            # A scenario must not depend on the speed of the machine.
            out_of_time = not settings.SANDBOX and monotonic() > until
            for courier in working:
                if monotonic() < resting.get(courier.topic, 0) or not _has_room(courier, under_way):
                    continue
                if out_of_time and not _must_wait_anyway(courier, under_way, until):
                    continue
                if batch := claim_due(courier, token, now()):
                    under_way.append(Sending(courier, batch, now))
                    under_way[-1].start()
            if not under_way:
                return out_of_time
            if not any(sending.done for sending in under_way):
                running = [f for sending in under_way for f in sending.futures if not f.done()]
                wait(running, POLL_SECONDS, FIRST_COMPLETED)
            for sending in [sending for sending in under_way if sending.done or sending.is_slow]:
                ended, results = sending.take_ended()
                if ended:
                    record_batch(sending.courier, ended, results, now())
                if any(result.error and issubclass(result.error, ServerDown) for result in results):
                    resting[sending.courier.topic] = inf if settings.SANDBOX else monotonic() + REST_SECONDS
            under_way = [sending for sending in under_way if sending.batch]
            if monotonic() > renewed + LEASE.total_seconds() / 4:
                renew_claims(token, now())
                renewed = monotonic()
    finally:
        for sending in under_way:
            sending.stop()


def _has_room(courier: Courier, under_way: list[Sending]) -> bool:
    """A slow reply keeps its own thread, and the next batch takes the others."""
    own = [sending for sending in under_way if sending.courier is courier]
    waited_for = sum(len(sending.batch) for sending in own)
    return not own or (all(sending.is_slow for sending in own) and waited_for < courier.threads)


def _must_wait_anyway(courier: Courier, under_way: list[Sending], until: float) -> bool:
    """A run cannot end before a slow reply does. A topic's own late batches do not count, or none would."""
    return any(s.is_slow and (s.courier is not courier or s.began < until) for s in under_way)
