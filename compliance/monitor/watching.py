"""A pass of the monitor: the screen picks, and the engine judges, worst first."""

import time
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta

from compliance.monitor.charts import save_spread
from compliance.monitor.screen import Picks, Screen, screen_for
from compliance.monitor.services import BATCH, judge
from compliance.monitor.shards import Shards, every_shard
from rules.foundation.bulk import chunks
from rules.foundation.clockwork import by_now, is_live
from rules.market.history import newest_tick

# Then deadlines get their turn on the worker.
LONGEST_PASS_SECONDS = 2.0
_FIRST_BATCH = 50  # so that the very worst are committed at once
_ROUTINE_BATCH = 100  # a new price waits for no more than this
# A live feed and its fills ask for passes without end, which would take a whole core from the web server.
_LEAST_BETWEEN_PASSES_SECONDS = 0.2
_ROUTINE_WHILE_PRICES_MOVE = timedelta(seconds=0.5)  # between two batches
_PAUSE_FOR_LOCKS_SECONDS = 0.05
_CHART_EVERY = timedelta(seconds=5)


def monitor(at: datetime) -> int:
    """All that is due at one instant, however long it takes. Gives how many accounts were judged."""
    screen = screen_for("whole book", every_shard())
    screen.book.doubt_everything()
    picks = screen.pick(at)
    chosen = [*picks.urgent, *picks.routine]
    for batch in chunks(chosen, BATCH):
        screen.book.note_judged(*judge(batch, at))
    save_spread(screen, at)
    return len(chosen)


def take_turn(name: str, shards: Shards, at: datetime) -> bool:
    """A worker's pass. An account that is locked, as by an import, waits. True if work is left."""
    screen = screen_for(name, shards)
    if not shards.ours:
        return False
    if is_live() and (rest := screen.rests_until - time.monotonic()) > 0:
        time.sleep(rest)
        at = by_now(at)
    began, newest = time.monotonic(), newest_tick()
    picks = screen.pick(at)
    if _is_recent(screen.book.moved_at, at) and _is_recent(screen.routine_at, at):
        picks = Picks(picks.urgent, [])
    elif picks.routine:
        screen.routine_at = at
    until, judged = time.monotonic() + LONGEST_PASS_SECONDS, 0
    for place, batch in enumerate(_batches(picks)):
        if place > 1 and newest_tick() != newest:  # newer prices decide who is worst
            break
        questions, statements = judge(batch, at, skip_locked=True)
        screen.book.note_judged(questions, statements)
        judged += len(questions)
        if time.monotonic() > until:
            break
    _chart_if_due(screen, at)
    is_left = judged < len(picks.urgent) + len(picks.routine)
    screen.rests_until = 0 if is_left else began + _LEAST_BETWEEN_PASSES_SECONDS
    if is_left and not judged:
        time.sleep(_PAUSE_FOR_LOCKS_SECONDS)
    return is_left


def _batches(picks: Picks) -> Iterator[Sequence[int]]:
    first, rest, routine = picks.urgent[:_FIRST_BATCH], picks.urgent[_FIRST_BATCH:], picks.routine
    return filter(None, [first, *chunks(rest, BATCH), routine[:_ROUTINE_BATCH]])


def _is_recent(then: datetime | None, at: datetime) -> bool:
    return then is not None and then <= at < then + _ROUTINE_WHILE_PRICES_MOVE


def _chart_if_due(screen: Screen, at: datetime) -> None:
    if screen.charted_at is None or not screen.charted_at <= at < screen.charted_at + _CHART_EVERY:
        save_spread(screen, at)
