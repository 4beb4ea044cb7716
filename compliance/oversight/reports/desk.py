from django.utils.translation import gettext_lazy as _

from rules.foundation.workbench import Link, Menu

LINKS = [Link(Menu.OVERSIGHT, _("Reports"), "summarize", "reports", "reports.view_reports", 20)]
