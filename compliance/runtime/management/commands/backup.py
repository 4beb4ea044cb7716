from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandParser
from django.utils import timezone

from compliance.runtime.backups.services import back_up
from compliance.runtime.errors import CannotRun


class Command(BaseCommand):
    help = "Writes the database and the uploads to one file, while the service runs, and prints its path."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "path", nargs="?", type=Path, default=Path(), help="a new file, or a folder for one"
        )

    def handle(self, *args: Any, path: Path, **options: Any) -> None:
        at = timezone.localtime()
        if not path.exists() and not path.suffix:
            raise CannotRun(f"There is no folder {path}. Make it, or name a file that ends in .zip.")
        if path.is_dir():
            path /= f"fengkong-{at:%Y%m%d-%H%M%S}.zip"
        back_up(path, at=at)
        self.stdout.write(str(path.resolve()))
