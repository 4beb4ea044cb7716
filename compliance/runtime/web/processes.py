"""gunicorn's processes, on its asyncio worker. What is added here uses some of its private names."""

import asyncio
import logging
import mmap
import os
import socket
import sys
from contextlib import suppress
from typing import Any

from gunicorn import glogging
from gunicorn.app.base import BaseApplication
from gunicorn.asgi.protocol import ASGIProtocol
from gunicorn.workers.gasgi import ASGIWorker

SILENT_SECONDS = 120  # A client, or a frozen process, is given up after this.
_GRACE_SECONDS = 8  # less than the supervisor's
_MOST_CONNECTIONS = 900  # of one process, under the usual limit on open files
_LARGEST_HEADER = 2**16
_TICK_SECONDS, _GIVE_WAY_SECONDS = 0.2, 0.003
# A thread waits this long for the interpreter after each answer from the database, when another is busy.
_SWITCH_SECONDS = 0.0005


class Connection(ASGIProtocol):
    """Also ends when its client never asks, or stops reading."""

    _unread: asyncio.TimerHandle | None = None

    def connection_made(self, transport: Any) -> None:
        super().connection_made(transport)
        self.worker.connections.add(self)
        self._arm_keepalive_timer()

    def connection_lost(self, error: Exception | None) -> None:
        super().connection_lost(error)
        self.worker.connections.discard(self)
        self.worker.publish_load()

    def pause_writing(self) -> None:
        super().pause_writing()
        self._unread = self.worker.loop.call_later(SILENT_SECONDS, self.transport.abort)

    def resume_writing(self) -> None:
        super().resume_writing()
        if self._unread:
            self._unread.cancel()

    def close_if_idle(self) -> None:
        if self._awaiting_request and not self._request_ready.is_set():
            self._keepalive_timeout()


class Process(ASGIWorker):
    alive: bool
    place: int  # in `Server.loads`

    async def _serve(self) -> None:
        os.setsid()  # Linux may share out the cores among sessions, and would count all these as one.
        sys.setswitchinterval(_SWITCH_SECONDS)
        self.connections: set[Connection] = set()
        self.publish_load()
        accepting = self.loop.create_task(self._accept(self.sockets[0].sock))
        while self.alive and self.ppid == os.getppid() and not accepting.done():
            self.notify()
            await asyncio.sleep(_TICK_SECONDS)
        self.alive = False
        accepting.cancel()
        for connection in list(self.connections):
            connection.close_if_idle()
        await self._shutdown()

    def publish_load(self) -> None:
        self.app.loads[self.place] = self.nr_conns

    async def _accept(self, listener: socket.socket) -> None:
        """A connection stays with its process, so one that has more than another lets that one go first."""
        knocked = asyncio.Event()
        while True:
            knocked.clear()
            self.loop.add_reader(listener, knocked.set)
            try:
                await knocked.wait()
            finally:
                self.loop.remove_reader(listener)
            if self.nr_conns > min(self.app.loads):
                await asyncio.sleep(_GIVE_WAY_SECONDS)
            try:
                if self.nr_conns < _MOST_CONNECTIONS:
                    await self._take(listener.accept()[0])
                else:
                    await asyncio.sleep(_TICK_SECONDS)
            except (BlockingIOError, ConnectionError):
                pass
            except OSError as error:  # such as too many open files
                self.log.error("Cannot accept a connection: %s", error)
                await asyncio.sleep(1)

    async def _take(self, client: socket.socket) -> None:
        with suppress(OSError):  # It has gone already.
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        await self.loop.connect_accepted_socket(lambda: Connection(self), client)
        self.publish_load()


class Log(glogging.Logger):
    """Leaves the format and the level to Django's settings."""

    def setup(self, cfg: Any) -> None:
        self.error_log.propagate = True
        self.error_log.setLevel(logging.NOTSET)


class Server(BaseApplication):
    def __init__(self, application: Any, listener: socket.socket, processes: int) -> None:
        self._application, self._address, self._processes = (
            application,
            f"fd://{listener.detach()}",
            processes,
        )
        self.loads = memoryview(mmap.mmap(-1, 4 * processes)).cast("i")  # each process's open connections
        super().__init__()

    def load_config(self) -> None:
        for name, value in {
            "bind": [self._address],
            "workers": self._processes,
            "worker_class": Process,
            "logger_class": Log,
            "pre_fork": _give_a_place,
            "timeout": SILENT_SECONDS,
            "keepalive": SILENT_SECONDS,
            "graceful_timeout": _GRACE_SECONDS,
            "limit_request_line": _LARGEST_HEADER,
            "limit_request_field_size": _LARGEST_HEADER,
            "forwarded_allow_ips": "",  # see `lanes`
            "asgi_lifespan": "off",
            "control_socket_disable": True,
        }.items():
            self.cfg.set(name, value)

    def load(self) -> Any:
        return self._application

    def run(self) -> None:
        """A forked process must not return to its parent's callers, which would stop the database."""
        parent = os.getpid()
        try:
            super().run()
        except SystemExit as ending:
            if os.getpid() != parent:
                os._exit(ending.code if isinstance(ending.code, int) else 0)
            raise


def _give_a_place(arbiter: Any, process: Process) -> None:
    taken = {other.place for other in arbiter.WORKERS.values()}
    process.place = min(set(range(len(process.app.loads))) - taken, default=0)
