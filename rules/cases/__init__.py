"""The `evaluate` format: self-contained questions, answered without a database.

A module or package here that has `KINDS: dict[str, Callable[[Case], Verdict]]` adds its kinds.
"""

from rules.cases.evaluation import evaluate_cases

__all__ = ["evaluate_cases"]
