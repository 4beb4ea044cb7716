from django.utils.translation import gettext_lazy as _

from compliance.oversight.evidence import panels
from rules.foundation.workbench import Link, Menu, Panel

VIEW = "evidence.view_pack"
LINKS = [Link(Menu.OVERSIGHT, _("Evidence packs"), "folder_zip", "admin:evidence_pack_changelist", VIEW, 30)]
PANELS = [
    Panel("past", _("At a past moment"), VIEW, panels.past_moment, order=80),
    Panel("evidence", _("Evidence pack"), VIEW, panels.evidence, order=85),
]
TERMS = {"first_day": _("First day"), "last_day": _("Last day"), "file_digest": _("Hash of the file")}
