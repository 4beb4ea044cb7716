from decimal import Decimal

from django.utils.translation import gettext as _

from accounts.models import Account
from compliance.monitor.models import RiskState
from rules.foundation.display import badge

TONES = {"normal": "good", "high_risk": "warn", "liquidate": "bad", "refer": "warn", "unknown": "warn"}


def risk_badge(account: Account) -> str:
    state = getattr(account, "risk", None)
    if account.closed_on is not None:
        return badge(_("Account closed"))
    return badge(_("Normal"), "good") if state is None else state_badge(state)


def state_badge(state: RiskState) -> str:
    return standing_badge(state.outcome, state.equity, state.maintenance_margin)


def standing_badge(outcome: str, equity: Decimal | None, maintenance: Decimal | None) -> str:
    """Nothing is due while no position is actionable, but an account that is short is not called normal."""
    if outcome == RiskState.Outcome.NORMAL and equity is not None and maintenance and equity < maintenance:
        return badge(_("Below maintenance"), "warn")
    return badge(RiskState.Outcome(outcome).label, TONES[outcome])
