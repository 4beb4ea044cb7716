"""The web server: gunicorn, with several processes on one socket."""

import errno
import socket
import threading
from contextlib import suppress

from django.conf import settings
from django.db import Error, connections
from django.urls import get_resolver
from django.utils import timezone

from compliance.runtime import garbage
from compliance.runtime.errors import CannotRun

LOOPBACK = "127.0.0.1"
DEFAULT_PORT = 8000


def bind(host: str, port: int) -> socket.socket:
    """Takes the port, but leaves listening to the server, so that until then a client is refused at once."""
    if not 0 <= port <= 65535:
        raise CannotRun(f"A port is from 1 to 65535, or 0 for any free one, not {port}.")
    listener = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET)
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    try:
        listener.bind((host, port))
    except OSError as error:
        listener.close()
        if error.errno == errno.EADDRINUSE:
            raise CannotRun(
                f"Port {port} is in use. Stop what uses it, or choose another with --port."
            ) from None
        raise CannotRun(f"Cannot listen on {host}, port {port}: {error.strerror}.") from None
    return listener


def address_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": LOOPBACK, "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def serve(listener: socket.socket) -> None:
    """Loads everything once, and then forks."""
    from compliance.access.authentication import ClientRateLimit
    from compliance.runtime import metrics
    from compliance.runtime.web.lanes import Lanes
    from compliance.runtime.web.processes import Server
    from compliance.wsgi import application

    _load_what_orders_need()
    processes = min(settings.WEB_PROCESSES, settings.WEB_THREADS)
    lanes = Lanes(application, settings.WEB_THREADS // processes, settings.TRUSTED_PROXY)
    ClientRateLimit.allowances.share_with_children()
    connections.close_all()
    # Django's own holder asks at each use whether this is a coroutine: a twentieth of an order's time.
    connections._connections = threading.local()  # type: ignore[attr-defined]
    garbage.spare_what_is_loaded()
    garbage.collect_briefly()
    with metrics.shared_with_children():
        Server(lanes, listener, processes).run()


def _load_what_orders_need() -> None:
    """Now, and not in each process at its first request."""
    from rules.market.queries import load_products
    from rules.policy.queries import load_policy

    get_resolver().reverse_dict  # noqa: B018
    with suppress(Error):  # It must start without the database, to say so.
        load_products(timezone.localdate())
        load_policy(timezone.localdate())
