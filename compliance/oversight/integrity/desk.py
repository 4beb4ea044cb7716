from django.utils.translation import gettext_lazy as _

from rules.foundation.workbench import Link, Menu

LINKS = [
    Link(
        Menu.OVERSIGHT,
        _("Checks and seals"),
        "verified",
        "admin:integrity_verification_changelist",
        "integrity.view_verification",
        60,
    )
]
