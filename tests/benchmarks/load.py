"""An open load: each request leaves at its own time, however slow the answers, and is timed from then."""

import asyncio
import json
import re
from statistics import median
from time import monotonic
from typing import NamedTuple

_LENGTH = re.compile(rb"(?i)\r\ncontent-length: *(\d+)")


class Wait(NamedTuple):
    due: float  # by `monotonic`
    ms: float


class Sender:
    """One of a firm's systems. It opens a connection when all are busy, up to `most`, and keeps it."""

    def __init__(self, address, path, headers, most):
        lines = [f"POST {path} HTTP/1.1", f"Host: {address[0]}", *map(": ".join, headers.items())]
        self._address, self._head = address, "\r\n".join(lines)
        self._idle, self._room = [], asyncio.Semaphore(most)
        self.waits = []

    async def post(self, due, body, key=None):
        """The status and the answer."""
        content = json.dumps(body).encode()
        once = f"\r\nIdempotency-Key: {key}" if key else ""
        async with self._room:
            while self._idle and self._idle[-1][0].at_eof():  # The server closes one that is long idle.
                self._idle.pop()[1].close()
            reader, writer = self._idle.pop() if self._idle else await asyncio.open_connection(*self._address)
            writer.write(f"{self._head}{once}\r\nContent-Length: {len(content)}\r\n\r\n".encode() + content)
            head = await reader.readuntil(b"\r\n\r\n")
            answer = await reader.readexactly(int(_LENGTH.search(head)[1]))
            self._idle.append((reader, writer))
        self.waits.append(Wait(due, (monotonic() - due) * 1000))
        return int(head[9:12]), json.loads(answer)

    def close(self):
        for _reader, writer in self._idle:
            writer.close()


async def on_schedule(schedule):
    """Of `(seconds from now, act)`. Each `act(due)` begins on time, and all have ended when this returns."""
    began = monotonic()
    async with asyncio.TaskGroup() as group:
        for offset, act in sorted(schedule, key=lambda each: each[0]):
            await asyncio.sleep(began + offset - monotonic())
            group.create_task(act(began + offset))


def growth(waits):
    """How much longer the last fifth waited than the first, in the median: a backlog that grows."""
    waits = [each.ms for each in sorted(waits)]
    fifth = max(len(waits) // 5, 1)
    return median(waits[-fifth:]) - median(waits[:fifth])
