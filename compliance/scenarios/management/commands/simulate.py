from typing import Any

from compliance.scenarios.services import simulate
from rules.foundation.commands import AnsweringCommand


class Command(AnsweringCommand):
    help = "Play the scenarios in a JSON file, in a scratch database. Exits 1 if any is an error."
    noun = "scenarios"

    def answer(self, items: object) -> list[dict[str, Any]]:
        return simulate(items)
