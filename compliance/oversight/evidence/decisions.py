from django.utils.translation import gettext_lazy as _

from rules.decisions.kinds import Kind

PACK = Kind(
    "evidence_pack",
    _("Evidence pack"),
    {"made": (_("Pack made"), "neutral")},
    headline=("first_day", "last_day", "note"),
)
