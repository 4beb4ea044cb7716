from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from compliance.celery import app
from compliance.runtime.heartbeats import process_name
from compliance.runtime.queueing import QUEUES, tables


class Command(BaseCommand):
    help = "Runs one Celery worker. Run at least one for each of risk, notices and background."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("queues", nargs="+", choices=QUEUES)

    def handle(self, *args: Any, queues: list[str], **options: Any) -> None:
        tables.install_if_needed()
        alone = ["--without-mingle", "--without-gossip", "--without-heartbeat"]
        name = f"{queues[0]}@{process_name()}"
        app.start(["--quiet", "worker", "--queues", ",".join(queues), "--hostname", name, *alone])
