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
    equity, margin = state.equity, state.maintenance_margin
    if state.outcome == RiskState.Outcome.NORMAL and equity is not None and margin and equity < margin:
        return badge(_("Below maintenance"), "warn")
    return badge(state.get_outcome_display(), TONES[state.outcome])
