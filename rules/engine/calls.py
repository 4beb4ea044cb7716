"""Whether a margin call (盤後保證金追繳) is cured."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from enum import StrEnum

from rules.engine.account import AccountQuestion, AccountState
from rules.engine.citations import qa
from rules.engine.market import Market
from rules.engine.statement import compute_statement
from rules.engine.text import N_
from rules.engine.thresholds import Thresholds
from rules.engine.verdicts import Verdict, at_least


class Cure(StrEnum):
    PAID = "paid"
    EQUITY = "equity"
    UNCURED = "uncured"


@dataclass(frozen=True, slots=True)
class PaymentQuestion:
    amount: Decimal
    paid: Decimal  # deposits less withdrawals since the call's figures were taken


@dataclass(frozen=True, slots=True)
class DeadlineQuestion:
    at: datetime  # the deadline itself: a recovery that did not last until then cures nothing
    account: AccountState
    market: Market
    thresholds: Thresholds
    amount: Decimal
    paid: Decimal


def assess_payment(q: PaymentQuestion) -> Verdict:
    """Paying the amount cures the call, whatever prices have done."""
    check = at_least("call_paid", N_("Paid since the call"), q.paid, q.amount, qa(33))
    outcome = Cure.PAID if check.passed else Cure.UNCURED
    return Verdict(outcome.value, {"amount": q.amount, "paid": q.paid}, (check,))


def assess_deadline(q: DeadlineQuestion) -> Verdict:
    payment = assess_payment(PaymentQuestion(q.amount, q.paid))
    if payment.outcome == Cure.PAID:
        return payment
    statement = compute_statement(AccountQuestion(q.at, q.account, q.market, q.thresholds))
    title = N_("Equity against initial margin at the deadline")
    covered = at_least("covered_at_deadline", title, statement.equity, statement.initial_margin, qa(33))
    figures = {**payment.figures, "equity": statement.equity, "initial_margin": statement.initial_margin}
    return Verdict(
        (Cure.EQUITY if covered.passed else Cure.UNCURED).value, figures, (*payment.checks, covered)
    )
