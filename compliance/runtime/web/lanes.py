"""Runs Django on threads, behind an event loop that does all the waiting for clients.

A thread is given a request only when the whole of it has come, so a slow client holds none.
"""

import asyncio
import re
import sys
import threading
from collections import deque
from collections.abc import Awaitable, Callable
from contextlib import suppress
from functools import partial
from queue import SimpleQueue
from tempfile import SpooledTemporaryFile
from typing import IO, Any
from urllib.parse import unquote_to_bytes, urlsplit

from compliance.runtime.web.turns import ORDER, OTHER, PRICE, Turns

# Each has threads of its own, since every other may be waiting for a locked account.
RESERVED_THREADS = {"/api/v1/prices": 2, "/healthz": 1}
_RANKS = dict.fromkeys(RESERVED_THREADS, PRICE) | dict.fromkeys(
    ("/api/v1/orders", "/api/v1/orders/check", "/api/v1/orders/amend"), ORDER
)
LARGEST_BODY = 2**30
_BODY_IN_MEMORY = 2**19
_BLOCK, _BLOCKS_AHEAD = 2**16, 256  # A download holds its thread only while over 16 MB wait to be read.
_SERVER = (b"Server", b"Fengkong")
_ADDRESS = re.compile(r"\[(.+)\](?::\d+)?|([^:]+):\d+|(.+)")

Job = Callable[[], None]
Message = dict[str, Any]
Receive = Callable[[], Awaitable[Message]]
Send = Callable[[Message], Awaitable[None]]


class Lanes:
    """An ASGI application around a WSGI one."""

    def __init__(self, application: Any, threads: int, trusted_proxy: str = "") -> None:
        self._application, self._trusted_proxy = application, trusted_proxy
        counts = {"": threads, **RESERVED_THREADS}
        self._lanes = {path: _Lane(count) for path, count in counts.items()}
        self._turns = Turns()

    async def __call__(self, scope: Message, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await send({"type": "websocket.close"})
        environ = _environ(scope, self._trusted_proxy)
        body = SpooledTemporaryFile(_BODY_IN_MEMORY)  # noqa: SIM115 (the thread closes it)
        size = int(environ.get("CONTENT_LENGTH", 0))
        if size <= LARGEST_BODY:
            size = await _read(receive, body)
        if not 0 <= size <= LARGEST_BODY:
            body.close()
            return await (_refuse(send, 408, "The body did not arrive.") if size < 0 else _too_large(send))
        body.seek(0)
        answer = _Answer()
        path = environ["PATH_INFO"].rstrip("/")
        environ |= {"wsgi.input": body, "CONTENT_LENGTH": str(size)}
        async with self._turns.take(_RANKS.get(path, OTHER)):
            self._lanes.get(path, self._lanes[""]).submit(partial(answer.make, self._application, environ))
            return await answer.deliver(send)


class _Lane:
    """The thread that was last free goes first: it and its database connection are still warm."""

    def __init__(self, threads: int) -> None:
        self._unborn, self._lock = threads, threading.Lock()
        self._free: list[SimpleQueue[Job]] = []
        self._waiting: deque[Job] = deque()

    def submit(self, job: Job) -> None:
        with self._lock:
            if self._free:
                self._free.pop().put(job)
            elif self._unborn:
                threading.Thread(target=self._work, args=[job], name="web", daemon=True).start()
                self._unborn -= 1
            else:
                self._waiting.append(job)

    def _work(self, job: Job) -> None:
        inbox: SimpleQueue[Job] = SimpleQueue()
        while True:
            job()
            with self._lock:
                if self._waiting:
                    inbox.put(self._waiting.popleft())
                else:
                    self._free.append(inbox)
            job = inbox.get()


class _Answer:
    """Made on a thread, and delivered by the event loop."""

    def __init__(self) -> None:
        self._loop = asyncio.get_running_loop()
        self._blocks: asyncio.Queue[tuple[bytes, bool] | BaseException] = asyncio.Queue()
        self._room = threading.Semaphore(_BLOCKS_AHEAD)
        self._head: Message | None = None
        self._is_wanted = True

    def make(self, application: Any, environ: Message) -> None:
        try:
            with environ["wsgi.input"]:
                rest = self._run(application, environ) if self._is_wanted else b""
            self._hand_over((rest, False))
        except BaseException as error:
            self._hand_over(error)

    async def deliver(self, send: Send) -> None:
        try:
            more = True
            while more:
                if isinstance(block := await self._blocks.get(), BaseException):
                    raise block
                if head := self._head:
                    self._head = None
                    await send(head)
                content, more = block
                await send({"type": "http.response.body", "body": content, "more_body": more})
                self._room.release()
        finally:
            self._is_wanted = False
            self._room.release()

    def _run(self, application: Any, environ: Message) -> bytes:
        chunks, held = application(environ, self._start), bytearray()
        try:
            for chunk in chunks:
                if len(held) >= _BLOCK:
                    self._room.acquire()
                    if not self._is_wanted:
                        break
                    self._hand_over((bytes(held), True))
                    held.clear()
                held += chunk
        finally:
            if hasattr(chunks, "close"):
                chunks.close()
        return bytes(held)

    def _start(self, status: str, headers: list[tuple[str, str]], _error: Any = None) -> None:
        encoded = [(name.encode("latin-1"), value.strip().encode("latin-1")) for name, value in headers]
        self._head = {
            "type": "http.response.start",
            "status": int(status[:3]),
            "headers": [*encoded, _SERVER],
        }

    def _hand_over(self, block: tuple[bytes, bool] | BaseException) -> None:
        with suppress(RuntimeError):  # The process is ending.
            self._loop.call_soon_threadsafe(self._blocks.put_nowait, block)


async def _read(receive: Receive, body: IO[bytes]) -> int:
    """Its size so far, once it is whole or too large. Negative if the client left or fell silent."""
    while (message := await receive())["type"] == "http.request":
        body.write(message["body"])
        if not message["more_body"] or body.tell() > LARGEST_BODY:
            return body.tell()
    return -1


async def _too_large(send: Send) -> None:
    await _refuse(send, 413, f"The body is larger than {LARGEST_BODY} bytes.")


async def _refuse(send: Send, status: int, reason: str) -> None:
    headers = [(b"Content-Type", b"text/plain"), (b"Content-Length", b"%d" % len(reason))]
    headers += [(b"Connection", b"close"), _SERVER]
    await send({"type": "http.response.start", "status": status, "headers": headers})
    await send({"type": "http.response.body", "body": reason.encode()})


def _environ(scope: Message, trusted_proxy: str) -> Message:
    path = scope["raw_path"] if scope["raw_path"].startswith(b"/") else urlsplit(scope["raw_path"]).path
    environ = {
        "REQUEST_METHOD": scope["method"],
        "SCRIPT_NAME": "",
        "PATH_INFO": "/" + unquote_to_bytes(path).decode("latin-1").lstrip("/"),
        "QUERY_STRING": scope["query_string"].decode("latin-1"),
        "SERVER_PROTOCOL": f"HTTP/{scope['http_version']}",
        "SERVER_NAME": scope["server"][0],
        "SERVER_PORT": str(scope["server"][1]),
        "REMOTE_ADDR": scope["client"][0] if scope["client"] else "",
        "wsgi.version": (1, 0),
        "wsgi.url_scheme": "http",
        "wsgi.errors": sys.stderr,
        "wsgi.multithread": True,
        "wsgi.multiprocess": True,
        "wsgi.run_once": False,
    }
    for name, value in scope["headers"]:  # The server has dropped any name with an underscore.
        key, text = name.decode("latin-1").upper().replace("-", "_"), value.decode("latin-1")
        key = key if key in ("CONTENT_TYPE", "CONTENT_LENGTH") else f"HTTP_{key}"
        environ[key] = f"{environ[key]}, {text}" if key in environ and key != "CONTENT_LENGTH" else text
    forwarded = {key: environ.pop(key) for key in list(environ) if key.startswith("HTTP_X_FORWARDED_")}
    if trusted_proxy and trusted_proxy in ("*", environ["REMOTE_ADDR"]):
        # The last is the one that our proxy added. The client may have written the others.
        address = forwarded.get("HTTP_X_FORWARDED_FOR", "").rpartition(",")[2].strip(' "')
        if match := _ADDRESS.fullmatch(address):
            environ["REMOTE_ADDR"] = next(filter(None, match.groups()))
        if forwarded.get("HTTP_X_FORWARDED_PROTO", "").strip(' "').lower() == "https":
            environ["wsgi.url_scheme"] = "https"
    return environ
