from django.utils.translation import gettext_lazy as _

from rules.decisions.kinds import Kind

COMPLAINT = Kind(
    "complaint",
    _("Complaint"),
    {
        "received": (_("Complaint received"), "warn"),
        "assigned": (_("Assigned"), "neutral"),
        "noted": (_("Finding noted"), "neutral"),
        "attached": (_("Evidence attached"), "neutral"),
        "answered": (_("Answered"), "good"),
        "reopened": (_("Reopened"), "warn"),
    },
    headline=("investigator", "document", "note"),
)
