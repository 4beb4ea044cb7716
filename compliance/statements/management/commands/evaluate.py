import json
import sys
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from rules.cases import evaluate_cases
from rules.cases.evaluation import ERROR
from rules.cases.reading import load_json
from rules.engine.errors import Refusal


class Command(BaseCommand):
    help = "Answer the cases in a JSON file. Needs no database. Exits 1 if any case is an error."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", help="a list of cases or one case; - reads standard input")

    def handle(self, *args: Any, file: str, **options: Any) -> None:
        try:
            cases = load_json(sys.stdin.buffer.read() if file == "-" else Path(file).read_bytes())
        except OSError as error:
            raise CommandError(f"{file} cannot be read: {error.strerror}.") from None
        except Refusal as refusal:
            raise CommandError(f"{file}: {refusal}") from None
        answers = evaluate_cases(cases)
        is_unicode = (getattr(self.stdout, "encoding", None) or "utf-8").lower().startswith("utf")
        self.stdout.write(json.dumps(answers, indent=2, ensure_ascii=not is_unicode))
        if errors := sum(answer["outcome"] == ERROR for answer in answers):
            raise CommandError(f"{errors} of {len(answers)} cases could not be answered.")
