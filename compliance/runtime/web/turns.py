"""Which of a process's requests may begin.

Threads share one interpreter, so many at once each take longer, and together they get less done. Under more
load than the machine can bear, prices must still flow: a liquidation waits for them.
"""

import asyncio
from bisect import insort
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from math import inf
from time import monotonic
from typing import NamedTuple


class Rank(NamedTuple):
    beside: float  # it begins when fewer than so many are running
    patience: float  # in seconds: it lets those that are more pressing go first for so long


PRICE, ORDER, OTHER = Rank(inf, -inf), Rank(3, 0), Rank(2, 1)
# One that has run for longer is slow or waits for a lock, and no longer holds up the others.
BRIEF_SECONDS = 0.1
# A feed sends its pushes one after another, so after a slow one the rest run one at a time, between pushes.
_SLOW_PUSH_SECONDS, _PRESSED_SECONDS = 0.06, 0.5


@dataclass(eq=False)
class _Request:
    rank: Rank
    due: float
    asked: float
    begun: asyncio.Event = field(default_factory=asyncio.Event)


class Turns:
    def __init__(self) -> None:
        self._waiting: list[_Request] = []
        self._running: dict[_Request, asyncio.TimerHandle] = {}
        self._pressed_until = -inf

    @asynccontextmanager
    async def take(self, rank: Rank) -> AsyncIterator[None]:
        request = _Request(rank, monotonic() + rank.patience, monotonic())
        insort(self._waiting, request, key=lambda each: each.due)
        try:
            self._begin_those_with_room()
            await request.begun.wait()
            yield
        finally:
            if not request.begun.is_set():
                self._waiting.remove(request)
            self._forget(request)

    def _begin_those_with_room(self) -> None:
        while self._waiting and self._has_room(self._waiting[0].rank):
            request = self._waiting.pop(0)
            self._running[request] = asyncio.get_running_loop().call_later(
                BRIEF_SECONDS, self._forget, request
            )
            request.begun.set()

    def _has_room(self, rank: Rank) -> bool:
        if rank is not PRICE and monotonic() < self._pressed_until:
            return not self._running
        gives_way = rank is OTHER and any(each.rank is PRICE for each in self._running)
        return len(self._running) < rank.beside and not gives_way

    def _forget(self, request: _Request) -> None:
        if timer := self._running.pop(request, None):
            timer.cancel()
            if request.rank is PRICE and monotonic() - request.asked > _SLOW_PUSH_SECONDS:
                self._pressed_until = monotonic() + _PRESSED_SECONDS
        self._begin_those_with_room()
