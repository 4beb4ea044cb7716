from django.utils.translation import gettext_lazy as _

from rules.decisions.kinds import Kind

SPAN_IMPORT = Kind(
    "span_import", _("SPAN file"), {"imported": (_("Imported"), "good")}, headline=("day", "risk_arrays")
)
