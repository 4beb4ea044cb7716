from django.utils.translation import gettext_lazy as _

from rules.foundation.workbench import Link, Menu

LINKS = [
    Link(Menu.MARKET, _("SPAN files"), "grid_on", "admin:span_spanfile_changelist", "span.view_spanfile", 70)
]

TERMS = {"risk_arrays": _("Risk arrays"), "digest": _("SHA-256")}
