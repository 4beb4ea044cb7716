"""A clearing member's money at the exchange, and how much of it may be withdrawn."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import ROUND_FLOOR, Decimal

from rules.engine.account import ZERO
from rules.engine.calendar import Calendar
from rules.engine.errors import InvalidInput
from rules.engine.market import Market
from rules.engine.text import N_
from rules.engine.verdicts import Check, Relation, Verdict, at_most

CITATION = "結算會員風險控管措施"
SMALLEST_UNITS = {"USD": Decimal("0.01"), "JPY": Decimal(1)}


@dataclass(frozen=True, slots=True)
class Funds:
    """One currency's account, in that currency."""

    equity: Decimal = ZERO  # 權益數
    margin: Decimal = ZERO  # 應有保證金

    @property
    def excess(self) -> Decimal:
        return self.equity - self.margin


@dataclass(frozen=True, slots=True)
class MemberWithdrawalQuestion:
    funds: Mapping[str, Funds]
    fx: Mapping[str, Decimal]
    currency: str
    amount: Decimal


def check_member_withdrawal(q: MemberWithdrawalQuestion) -> Verdict:
    if q.currency not in SMALLEST_UNITS:
        message = N_("The exchange's withdrawal limit is stated for USD and JPY only.")
        raise InvalidInput("invalid_currency", message, field="currency")
    if q.amount <= 0:
        raise InvalidInput("not_positive", N_("This must be more than zero."), field="amount")
    rate = Market(Calendar(), {}, {}, {}, q.fx).rate
    held = {currency: funds for currency, funds in q.funds.items() if funds != Funds()}
    total_equity = sum((funds.equity * rate(currency) for currency, funds in held.items()), ZERO)
    total_excess = sum((funds.excess * rate(currency) for currency, funds in held.items()), ZERO)
    own, in_twd = q.funds.get(q.currency, Funds()), q.amount * rate(q.currency)
    checks = (
        _positive("total_equity_not_positive", N_("Equity in all currencies, in TWD"), total_equity),
        _positive("currency_equity_not_positive", N_("Equity in this currency"), own.equity),
        at_most(
            "over_total_excess",
            N_("Amount against excess margin in all currencies, in TWD"),
            in_twd,
            total_excess,
            CITATION,
        ),
        at_most(
            "over_currency_excess",
            N_("Amount against excess margin in this currency"),
            q.amount,
            own.excess,
            CITATION,
        ),
    )
    most = min(total_excess / rate(q.currency), own.excess) if total_equity > 0 < own.equity else ZERO
    refusal = next((check.rule for check in checks if not check.passed), None)
    figures = {
        "currency": q.currency,
        "amount": q.amount,
        "withdrawable": max(most, ZERO).quantize(SMALLEST_UNITS[q.currency], ROUND_FLOOR),
        "total_equity": total_equity,
        "total_excess": total_excess,
        "refusal_code": refusal,
    }
    return Verdict("rejected" if refusal else "accepted", figures, checks)


def _positive(rule: str, title: str, amount: Decimal) -> Check:
    return Check(rule, title, amount > 0, amount, Relation.ABOVE, ZERO, CITATION)
