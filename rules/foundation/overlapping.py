"""Runs two batches at once, so that neither core stands idle while the other has work."""

import gc
import logging
import multiprocessing
import os
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, ThreadPoolExecutor
from contextvars import copy_context
from itertools import islice
from threading import Event, Lock, Thread
from typing import Any, TypeVar

import django
from django.db import DEFAULT_DB_ALIAS, connection, connections

from rules.foundation.clockwork import is_live, on_the_real_clock

T = TypeVar("T")
R = TypeVar("R")
logger = logging.getLogger(__name__)


def overlap(
    work: Callable[[T], R],
    batches: Sequence[T],
    *,
    apart: bool = False,
    anywhere: bool = False,
) -> list[R]:
    """Each batch is a transaction on accounts of its own. After a failure no further one begins.

    The second runs on a thread, which gains while either waits for the database. With `apart` it runs in a
    process, so `work` and its answers must pickle, and a batch must bear being run again. Only a worker
    overlaps: a scenario must come out the same each time. With `anywhere`, so does any other caller that is
    in no transaction.
    """
    waiting, taking, failed = iter(batches), Lock(), Event()
    answers: list[R] = []

    def drain(run: Callable[[T], R]) -> None:
        try:
            while not failed.is_set():
                with taking:
                    taken = list(islice(waiting, 1))
                if not taken:
                    return
                answers.append(run(taken[0]))
        except BaseException:
            failed.set()
            raise

    def drain_beside(database: Any) -> None:
        database.inc_thread_sharing()
        connections[DEFAULT_DB_ALIAS] = database  # the caller's, which may be a scratch database
        try:
            if not apart:
                drain(work)
            else:
                with _Process(work) as process:
                    drain(process.run)
        finally:
            connection.close()

    if len(batches) < 2 or not (is_live() or (anywhere and not connection.in_atomic_block)):
        drain(work)
        return answers
    with ThreadPoolExecutor(1, "overlap") as pool:
        second = pool.submit(copy_context().run, drain_beside, connection.copy())
        drain(work)
        second.result()
    return answers


class _Process(ProcessPoolExecutor):
    def __init__(self, work: Callable[[Any], Any]) -> None:
        start = (connection.settings_dict, gc.get_threshold())
        super().__init__(1, multiprocessing.get_context("spawn"), _begin, start)
        self._work = work

    def run(self, batch: Any) -> Any:
        """Without the process, the work goes on here."""
        try:
            return self.submit(_live, self._work, batch).result()
        except (BrokenExecutor, OSError) as error:
            logger.warning("A batch runs on a thread, as its process has failed: %r", error)
            return self._work(batch)


def _begin(database: dict[str, Any], threshold: tuple[int, int, int]) -> None:
    def end_with_the_worker() -> None:
        multiprocessing.parent_process().join()  # type: ignore[union-attr]
        os._exit(1)

    Thread(target=end_with_the_worker, daemon=True).start()
    gc.set_threshold(*threshold)
    django.setup()
    connection.settings_dict.update(database)


def _live(work: Callable[[T], R], batch: T) -> R:
    with on_the_real_clock():
        return work(batch)
