from collections.abc import Iterable
from datetime import datetime, timedelta
from time import monotonic

from django.db import transaction

from compliance.oversight.integrity.faults import Fault
from compliance.oversight.integrity.models import Verification
from compliance.oversight.integrity.stages import STAGES
from rules.alerts.services import clear_alerts, raise_alert
from rules.engine.text import N_
from rules.foundation.actors import Actor

ALERT = "history:faults"
MOST_FAULTS_KEPT = 1000


def start_verification(found: Iterable[Fault] = (), *, actor: Actor, at: datetime) -> Verification:
    """`found` is what comparing a seal from elsewhere has shown. The background worker does the rest."""
    actor.require("integrity.verify_history")
    verification = Verification(started_at=at, actor=actor.name)
    _note(verification, list(found))
    verification.save()
    return verification


def advance(verification: Verification, at: datetime, seconds: float | None = None) -> Verification:
    """To its end, or for so many seconds."""
    started = monotonic()
    while True:
        verification = _step(verification.pk, at + timedelta(seconds=monotonic() - started))
        if verification.finished_at or (seconds is not None and monotonic() - started > seconds):
            return verification


def verify_history(found: Iterable[Fault] = (), *, actor: Actor, at: datetime) -> Verification:
    return advance(start_verification(found, actor=actor, at=at), at)


@transaction.atomic
def _step(pk: int, at: datetime) -> Verification:
    verification = Verification.objects.select_for_update().get(pk=pk)
    if verification.finished_at:
        return verification
    step = STAGES[verification.stage](verification.cursor)
    _note(verification, step.faults)
    verification.decisions += step.decisions
    verification.cursor = step.cursor or ""
    verification.stage += step.cursor is None
    if verification.fault_count:
        text = N_("The history has been tampered with or damaged. See the checks of the history.")
        raise_alert(ALERT, text, at=at)
    if verification.stage == len(STAGES):
        verification.finished_at = at
        clear_alerts([] if verification.fault_count else [ALERT], at)
    verification.save()
    return verification


def _note(verification: Verification, faults: list[Fault]) -> None:
    verification.fault_count += len(faults)
    verification.faults = [*verification.faults, *map(list, faults)][:MOST_FAULTS_KEPT]
