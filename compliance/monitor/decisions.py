from django.utils.translation import gettext_lazy as _

from rules.decisions.kinds import Kind
from rules.engine.account import AccountQuestion
from rules.engine.risk import assess_risk

RISK = Kind(
    "risk",
    _("Intraday risk"),
    {
        "normal": (_("No action due"), "good"),  # also below maintenance, while the market is shut
        "high_risk": (_("High risk"), "warn"),
        "liquidate": (_("Below the liquidation ratio"), "bad"),
        "refer": (_("An officer must look"), "warn"),
    },
    AccountQuestion,
    assess_risk,
    headline=("equity", "maintenance_margin", "risk_indicator"),
)
