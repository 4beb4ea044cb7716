from django.utils.translation import gettext as _

from accounts.models import Account
from rules.foundation.display import badge

TONES = {"normal": "good", "high_risk": "warn", "liquidate": "bad", "refer": "warn", "unknown": "warn"}


def risk_badge(account: Account) -> str:
    state = getattr(account, "risk", None)
    if account.closed_on is not None:
        return badge(_("Account closed"))
    return (
        badge(_("Normal"), "good")
        if state is None
        else badge(state.get_outcome_display(), TONES[state.outcome])
    )
