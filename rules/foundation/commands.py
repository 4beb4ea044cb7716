"""A command that answers each item of a JSON file."""

import json
import sys
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from rules.cases.evaluation import ERROR
from rules.cases.reading import load_json
from rules.engine.errors import Refusal


class AnsweringCommand(BaseCommand):
    requires_system_checks: list[str] = []
    noun: str  # what the file lists, in the plural

    def answer(self, items: object) -> list[dict[str, Any]]:
        raise NotImplementedError

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", help=f"a list of {self.noun}, or one; - reads standard input")

    def handle(self, *args: Any, file: str, **options: Any) -> None:
        try:
            items = load_json(sys.stdin.buffer.read() if file == "-" else Path(file).read_bytes())
        except OSError as error:
            raise CommandError(f"{file} cannot be read: {error.strerror}.") from None
        except Refusal as refusal:
            raise CommandError(f"{file}: {refusal}") from None
        answers = self.answer(items)
        is_unicode = (getattr(self.stdout, "encoding", None) or "utf-8").lower().startswith("utf")
        self.stdout.write(json.dumps(answers, indent=2, ensure_ascii=not is_unicode))
        if errors := sum(answer.get("outcome") == ERROR for answer in answers):
            raise CommandError(f"{errors} of {len(answers)} {self.noun} could not be answered.")
