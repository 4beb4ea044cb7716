import argparse
import socket
from typing import Any

from django.core.management.base import CommandParser

from compliance.runtime import web
from compliance.runtime.management.commands import start


class Command(start.Command):
    help = "Runs the web server alone."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--socket", type=int, help=argparse.SUPPRESS)

    def handle(self, *args: Any, host: str, port: int, **options: Any) -> None:
        web.serve(socket.socket(fileno=options["socket"]) if options["socket"] else web.bind(host, port))
