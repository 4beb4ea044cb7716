"""Runs batches on two threads, so that Python works on one while the database works on the other."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from queue import Empty, SimpleQueue
from threading import Event
from typing import TypeVar

from django.db import connection

from rules.foundation.clockwork import is_live

T = TypeVar("T")


def overlap(work: Callable[[T], object], batches: Sequence[T]) -> None:
    """Each batch is a transaction on accounts of its own. After a failure no further one begins.

    Only a worker uses the second thread: a scenario must come out the same each time.
    """
    waiting: SimpleQueue[T] = SimpleQueue()
    for batch in batches:
        waiting.put(batch)
    failed = Event()

    def drain() -> None:
        while not failed.is_set():
            try:
                batch = waiting.get_nowait()
            except Empty:
                return
            try:
                work(batch)
            except BaseException:
                failed.set()
                raise

    def drain_and_disconnect() -> None:
        try:
            drain()
        finally:
            connection.close()

    if len(batches) < 2 or not is_live():
        drain()
        return
    with ThreadPoolExecutor(1, "overlap") as pool:
        second = pool.submit(copy_context().run, drain_and_disconnect)
        drain()
        second.result()
