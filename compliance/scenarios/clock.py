"""Stands in for Celery and beat: runs the same tasks, at the times at which they would have had work."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from datetime import datetime

from compliance.monitor.tasks import watch_margins
from rules.foundation.clockwork import Periodic, catching_kicks, periodic_tasks

_MOST_RUNS_AT_ONE_INSTANT = 10_000


class Clock:
    """At one instant, steps come first. `after_round` is called after each step, and after the due tasks."""

    def __init__(
        self,
        now: datetime,
        *,
        also: Collection[Periodic] = (),
        without: Collection[Periodic] = (),
        after_round: Callable[[], object] = lambda: None,
    ) -> None:
        self.now = now
        self._without, self._after_round = set(without), after_round
        self._timed = [task for task in periodic_tasks() if task.next_due and task not in without] + list(
            also
        )

    @contextmanager
    def step(self, at: datetime) -> Iterator[None]:
        """Lets the time pass, then runs the body, then the monitor and whatever else that sets off."""
        self._pass_until(at)
        with catching_kicks() as kicked:
            yield
        self._run({*kicked, watch_margins})

    def run_until(self, at: datetime) -> None:
        self._pass_until(at)
        self._run(self._timed)

    def _pass_until(self, at: datetime) -> None:
        if at < self.now:
            raise ValueError(f"The clock stands at {self.now}, and cannot go back to {at}.")
        while self.now < at:
            self._run(self._timed)
            due = (task.next_due(self.now) for task in self._timed if task.next_due)
            self.now = min([at, *(time for time in due if time is not None and time > self.now)])

    def _run(self, tasks: Collection[Periodic]) -> None:
        with catching_kicks() as waiting:
            waiting.update(tasks)
            for _run in range(_MOST_RUNS_AT_ONE_INSTANT):
                waiting -= self._without
                if not waiting:
                    break
                task = min(waiting, key=lambda task: (task.order, task.name))
                waiting.remove(task)
                task(self.now)
            else:
                raise RuntimeError(f"The tasks keep setting each other off at {self.now}.")
        self._after_round()
