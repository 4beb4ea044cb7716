"""A replay is asked for on a page, and played by the worker."""

import logging
from collections.abc import Mapping, Sequence
from datetime import datetime

from django.db import transaction
from django.db.models import F

from compliance.imports import originals
from compliance.imports.models import ImportedFile, Replay, ReplayEvent
from compliance.imports.progress import reporting
from compliance.imports.reading.findings import Findings
from compliance.imports.replay.book import TICK_KINDS, Playback
from compliance.imports.replay.thresholds import policy_for
from compliance.imports.services.line import MOST_ATTEMPTS, alone, interrupted
from rules.engine.calendar import local_date
from rules.engine.errors import InvalidInput, Refusal
from rules.engine.text import N_
from rules.foundation.actors import Actor
from rules.foundation.bulk import chunks, insert_all
from rules.foundation.fields import to_stored
from rules.policy.models import PolicyChange

Status = Replay.Status

logger = logging.getLogger(__name__)


@transaction.atomic
def ask_for_replay(
    files: Sequence[ImportedFile],
    proposal: PolicyChange | None = None,
    thresholds: Mapping[str, str] | None = None,
    *,
    actor: Actor,
    at: datetime,
) -> Replay:
    """`thresholds` are values to try, as typed, by name."""
    actor.require("imports.replay_ticks")
    if not files or any(file.kind not in TICK_KINDS for file in files):
        raise InvalidInput("not_ticks", N_("Choose a tick file."))
    policy_for(proposal, thresholds or {}, local_date(at))
    replay = Replay.objects.create(
        proposal=proposal,
        thresholds=dict(thresholds or {}),
        asked_by=actor.name,
        asked_at=at,
        status=Status.PLAYING,
    )
    replay.files.set(files)
    return replay


def play_waiting_replays(at: datetime) -> None:
    with alone("replays") as is_alone:
        while is_alone and (replay := Replay.objects.filter(status=Status.PLAYING).order_by("pk").first()):
            Replay.objects.filter(pk=replay.pk).update(attempts=F("attempts") + 1)
            try:
                play_replay(replay, at)
            except Exception:
                logger.exception("Replay %s broke off.", replay.pk)


@transaction.atomic
def play_replay(replay: Replay, at: datetime) -> None:
    findings = Findings()
    try:
        if replay.attempts >= MOST_ATTEMPTS:
            raise interrupted()
        policy = policy_for(replay.proposal, replay.thresholds, local_date(at))
        paths = [originals.path_of(file.digest) for file in replay.files.order_by("pk")]
        with transaction.atomic(), reporting(replay) as progress:
            playback = Playback(paths, findings, at, progress)
            for batch in chunks(playback.events(policy), 5000):
                insert_all([ReplayEvent(replay=replay, account_id=pk, **vars(event)) for pk, event in batch])
        replay.day, replay.tick_count = playback.day, playback.tick_count
        replay.account_count, replay.status = len(playback.account_ids), Status.DONE
    except Refusal as refusal:
        findings.refuse_file(refusal)
        replay.status = Status.FAILED
    replay.problems, replay.notes = to_stored(findings.problems), to_stored(findings.notes)
    replay.save()
