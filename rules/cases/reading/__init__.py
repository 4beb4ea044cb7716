"""Strict readers of the public JSON formats. Every error names the field at fault."""

from rules.cases.reading.accounts import TERMS_FIELDS, read_account, read_balances, read_question, read_terms
from rules.cases.reading.cases import Case, read_case, read_policy, read_rulebook, read_thresholds
from rules.cases.reading.documents import load_json
from rules.cases.reading.fields import Fields
from rules.cases.reading.markets import read_market

__all__ = [
    "TERMS_FIELDS",
    "Case",
    "Fields",
    "load_json",
    "read_account",
    "read_balances",
    "read_case",
    "read_market",
    "read_policy",
    "read_question",
    "read_rulebook",
    "read_terms",
    "read_thresholds",
]
