"""The stress test (壓力測試): where stated shocks would leave an account at the open."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from rules.engine.account import ZERO, AccountQuestion, AccountState
from rules.engine.citations import qa
from rules.engine.market import Market
from rules.engine.risk import RiskOutcome, liquidation_ratio
from rules.engine.shocks import Shock, in_regular_session, under_shock
from rules.engine.statement import compute_statement
from rules.engine.text import N_
from rules.engine.thresholds import Thresholds
from rules.engine.verdicts import Verdict, at_least


@dataclass(frozen=True, slots=True)
class StressQuestion:
    at: datetime
    account: AccountState
    market: Market
    thresholds: Thresholds
    shocks: tuple[Shock, ...]


class Stressed(NamedTuple):
    """One account under one shock."""

    shock: Shock
    outcome: RiskOutcome
    equity: Decimal
    maintenance_margin: Decimal
    risk_indicator: Decimal | None
    loss: Decimal  # of total value
    deficit: Decimal  # what the trader would owe once everything was closed

    @property
    def shortfall(self) -> Decimal:
        return max(self.maintenance_margin - self.equity, ZERO)


def stress(q: StressQuestion) -> list[Stressed]:
    """In the order of the shocks. In the regular session everything is actionable."""
    opened = in_regular_session(AccountQuestion(q.at, q.account, q.market, q.thresholds))
    before, ratio = compute_statement(opened).total_value, liquidation_ratio(opened)
    results = []
    for shock in q.shocks:
        after = compute_statement(under_shock(opened, shock))
        equity, margin, value = after.equity, after.maintenance_margin, after.total_value
        if after.is_below(ratio):
            outcome = RiskOutcome.LIQUIDATE
        else:
            outcome = RiskOutcome.HIGH_RISK if equity < margin else RiskOutcome.NORMAL
        results.append(
            Stressed(shock, outcome, equity, margin, after.risk_indicator, before - value, max(-value, ZERO))
        )
    return results


def assess_stress(q: StressQuestion) -> Verdict:
    return judge_stress(stress(q))


def judge_stress(results: list[Stressed]) -> Verdict:
    """The figure `shock` names the mildest shock that warns and puts the account at risk."""
    hit = [result for result in results if result.outcome is not RiskOutcome.NORMAL]
    warning = min((result for result in hit if result.shock.warns), key=_mildest_loss, default=None)
    title = N_("Under the shock, equity against maintenance margin")
    decisive = [warning] if warning else sorted(results, key=lambda r: r.equity - r.maintenance_margin)[:1]
    checks = tuple(
        at_least("stressed_equity", title, r.equity, r.maintenance_margin, qa(12)) for r in decisive
    )
    figures = {
        "shock": warning and warning.shock.name,
        "shortfall": warning and warning.shortfall,
        "shocks": [result._asdict() | {"shock": result.shock.name} for result in results],
    }
    return Verdict("warning_due" if warning else "at_risk" if hit else "normal", figures, checks)


def _mildest_loss(result: Stressed) -> tuple[bool, Decimal]:
    """An account that is at risk already is not told that a shock from which it gains is the cause."""
    return result.loss <= ZERO, abs(result.loss)
