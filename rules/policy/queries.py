from datetime import date

from rules.engine.thresholds import Thresholds
from rules.rulebooks import thresholds_on


class Policy:
    """The thresholds in force on one day."""

    version = ""

    def __init__(self, day: date) -> None:
        self._floors = {flag: thresholds_on(day, professional=flag) for flag in (False, True)}

    def thresholds(
        self, professional: bool = False, tier_id: int | None = None, account_id: int | None = None
    ) -> Thresholds:
        return self._floors[professional]


def load_policy(day: date) -> Policy:
    return Policy(day)
