from django.utils.translation import gettext_lazy as _

from rules.decisions.kinds import Kind

DEFAULT = Kind(
    "trader_default",
    _("Default on the trader's record"),
    {"recorded": (_("Recorded"), "bad"), "settled": (_("Default settled"), "good")},
    headline=("reported_on", "settled_on", "amount"),
)
