import os
import subprocess
import sys
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from compliance.runtime.checkout import enter_checkout

CHECKS = {
    "ruff": ["ruff", "check"],
    "format": ["ruff", "format", "--check"],
    "imports": ["lint-imports"],
    # makemigrations warns when it finds no database, but needs none.
    "migrations": ["python", "-W", "ignore::RuntimeWarning", "-m", "django", "makemigrations", "--check"],
    "mypy": ["mypy"],
}


class Command(BaseCommand):
    help = f"Runs the static checks: {', '.join(CHECKS)}."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--only", action="append", choices=CHECKS)

    def handle(self, *args: Any, only: list[str] | None, **options: Any) -> None:
        enter_checkout()
        failed = [name for name in only or CHECKS if not self._passes(name)]
        if failed:
            raise CommandError(f"Failed: {', '.join(failed)}")

    def _passes(self, name: str) -> bool:
        print(f"== {name}", flush=True)
        program, *arguments = CHECKS[name]
        environment = {**os.environ, "DATABASE_URL": "postgresql://%2Fnonexistent/none"}
        command = [str(Path(sys.executable).with_name(program)), *arguments]
        return subprocess.run(command, env=environment).returncode == 0
