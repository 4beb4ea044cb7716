from django.utils.translation import gettext_lazy as _

from rules.decisions.kinds import Kind
from rules.engine.stress import StressQuestion, assess_stress

EARLY_WARNING = Kind(
    "early_warning",
    _("Early warning"),
    {"warning_due": (_("Warning due"), "warn")},
    StressQuestion,
    assess_stress,
    headline=("shock", "shortfall"),
)
STRESS_RUN = Kind(
    "stress_run",
    _("Stress test"),
    {"started": (_("Started"), "neutral"), "finished": (_("Finished"), "good")},
    headline=("day", "accounts_tested", "accounts_at_risk", "accounts_warned"),
)
