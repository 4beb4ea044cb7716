from django.utils.translation import gettext_lazy as _

from rules.foundation.workbench import Link, Menu

LINKS = [
    Link(
        Menu.RISK,
        _("Daily closes"),
        "event_available",
        "admin:closing_dayclose_changelist",
        "closing.view_dayclose",
        55,
    )
]
TERMS = {"earlier_amount": _("Amount before")}
