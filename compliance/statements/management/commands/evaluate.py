from typing import Any

from rules.cases import evaluate_cases
from rules.foundation.commands import AnsweringCommand


class Command(AnsweringCommand):
    help = "Answer the cases in a JSON file. Needs no database. Exits 1 if any case is an error."
    noun = "cases"

    def answer(self, items: object) -> list[dict[str, Any]]:
        return evaluate_cases(items)
