from pathlib import Path
from typing import Any

from django.core.management import call_command
from django.core.management.base import BaseCommand, CommandParser

from compliance.runtime.backups.services import restore


class Command(BaseCommand):
    help = "Puts a backup in place of the database and the uploads, then verifies the history."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("path", type=Path)
        parser.add_argument("--replace", action="store_true", help="discard what the database holds now")

    def handle(self, *args: Any, path: Path, replace: bool, **options: Any) -> None:
        restore(path, replace=replace)
        self.stdout.write(f"Restored {path}.")
        call_command("verify_history", stdout=self.stdout, stderr=self.stderr)
