"""Whether a demand for negative equity (超額損失) has been met."""

from dataclasses import dataclass
from decimal import Decimal

from rules.engine.account import ZERO
from rules.engine.citations import qa
from rules.engine.text import N_
from rules.engine.verdicts import Verdict, at_least


@dataclass(frozen=True, slots=True)
class DeficitQuestion:
    amount: Decimal
    paid: Decimal  # deposits less withdrawals since the demand
    equity: Decimal | None  # None when a price that it needs is missing


def assess_deficit(q: DeficitQuestion) -> Verdict:
    """Either check is enough: the amount is paid in full, or nothing is owed any more."""
    paid = at_least("deficit_paid", N_("Paid since the demand"), q.paid, q.amount, qa(37))
    covered = at_least("equity_not_negative", N_("Equity against zero"), q.equity, ZERO, qa(37))
    figures = {"amount": q.amount, "paid": q.paid, "equity": q.equity}
    return Verdict("covered" if paid.passed or covered.passed else "owing", figures, (paid, covered))
