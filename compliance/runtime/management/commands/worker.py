import os
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

from celery.exceptions import SecurityWarning
from django.core.management.base import BaseCommand, CommandParser

from compliance.celery import app
from compliance.runtime.heartbeats import process_name
from compliance.runtime.queueing import BACKGROUND, QUEUES, tables


class Command(BaseCommand):
    help = "Runs one Celery worker. Run at least one for each of risk, orders, notices and background."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("queues", nargs="+", choices=QUEUES)

    def handle(self, *args: Any, queues: list[str], **options: Any) -> None:
        if queues == [BACKGROUND]:
            _give_way()
        # Celery warns against root because of pickle, and tasks here are JSON.
        warnings.simplefilter("ignore", SecurityWarning)
        tables.install_if_needed()
        alone = ["--without-mingle", "--without-gossip", "--without-heartbeat"]
        name = f"{queues[0]}@{process_name()}"
        app.start(["--quiet", "worker", "--queues", ",".join(queues), "--hostname", name, *alone])


def _give_way() -> None:
    """On a busy machine, imports and reports wait for orders and liquidations.

    Not by much, since an import or the close holds accounts' locks meanwhile.
    """
    os.nice(5)
    # Linux may share out the cores among sessions first, and the supervisor gives each worker its own.
    if os.getsid(0) == os.getpid():
        with suppress(OSError):
            Path("/proc/self/autogroup").write_text("5")
