"""Conditions that hold, fail or are not known, and how they combine."""

from collections.abc import Iterable, Sequence

from rules.engine.verdicts import Check

ELIGIBLE, INELIGIBLE, INCOMPLETE = "eligible", "ineligible", "incomplete"
OUTCOMES = {True: ELIGIBLE, False: INELIGIBLE, None: INCOMPLETE}

Finding = tuple[bool | None, Sequence[Check]]  # whether it holds, and the checks that show it


def all_of(results: Iterable[bool | None]) -> bool | None:
    found = set(results)
    return False if False in found else None if None in found else True


def every(*checks: Check) -> Finding:
    return all_of([check.passed for check in checks]), checks


def both(first: Finding, second: Finding) -> Finding:
    return all_of((first[0], second[0])), (*first[1], *second[1])


def either(*ways: Finding) -> Finding:
    """One way that holds is enough, and then the others are no part of the reasons."""
    result: bool | None = False
    checks: list[Check] = []
    for way in ways:
        if way[0]:
            return way
        if way[0] is None:
            result = None
        checks += way[1]
    return result, checks


def one_of(*checks: Check) -> Finding:
    return either(*[(check.passed, (check,)) for check in checks])
