"""Puts an application to the rules. It only reads, so it also answers for one that is not saved yet."""

from accounts.assessment.facts import Facts
from accounts.assessment.needs import Need, needs_of
from accounts.assessment.questions import Assessment, assess

__all__ = ["Assessment", "Facts", "Need", "assess", "needs_of"]
