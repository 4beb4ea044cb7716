from django.utils.translation import gettext_lazy as _

from rules.decisions.kinds import Kind
from rules.foundation.proposals import OUTCOMES

CHAIN = "policy"

POLICY_CHANGE = Kind(
    "policy_change", _("Change of thresholds"), OUTCOMES, headline=("applies_from", "reason")
)
