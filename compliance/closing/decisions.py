from django.utils.translation import gettext_lazy as _

from rules.decisions.kinds import Kind
from rules.engine.account import AccountQuestion
from rules.engine.close import assess_close

CLOSE = Kind(
    "close",
    _("Close at settlement prices"),
    {"normal": (_("Normal"), "good"), "margin_call": (_("Below maintenance margin"), "bad")},
    AccountQuestion,
    assess_close,
    headline=("equity", "initial_margin", "maintenance_margin"),
)
ADDITIONAL_MARGIN = Kind(
    "additional_margin",
    _("Additional margin"),
    {"held": (_("Charged"), "warn"), "released": (_("No longer charged"), "good")},
    headline=("amount",),
)
RERUN = Kind(
    "close_rerun",
    _("Close run again"),
    {"asked": (_("Asked for"), "neutral")},
    headline=("day", "note"),
)
