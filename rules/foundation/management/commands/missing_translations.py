import io
from pathlib import Path
from typing import Any

from babel.messages import pofile
from django.conf import settings
from django.core.management.base import BaseCommand, CommandParser

from rules.foundation.discovery import OUR_PACKAGES
from rules.foundation.translations import missing_strings


class Command(BaseCommand):
    help = "Prints the strings that have no Traditional Chinese yet, as entries for a .po file."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "paths", nargs="*", type=Path, help="Files or folders; all of the source by default."
        )

    def handle(self, *args: Any, paths: list[Path], **options: Any) -> None:
        paths = paths or [Path(name) for name in (*OUR_PACKAGES, "templates")]
        missing = missing_strings(paths, Path(settings.LOCALE_PATHS[0]) / "zh_Hant")
        output = io.BytesIO()
        pofile.write_po(output, missing, width=0, omit_header=True, no_location=True)
        self.stdout.write(output.getvalue().decode(), ending="")
