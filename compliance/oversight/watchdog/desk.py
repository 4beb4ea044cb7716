from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from compliance.oversight.watchdog.findings import Finding, findings
from rules.foundation.display import badge
from rules.foundation.roles import OVERSEERS
from rules.foundation.workbench import Item, Link, Menu, Queue


def _item(finding: Finding) -> Item:
    count = _("%(count)s found") % {"count": f"{finding.count:,}"}
    return Item(finding.key, finding.title, reverse("watchdog"), badge(count, "bad"))


LINKS = [Link(Menu.OVERSIGHT, _("Watchdog"), "pets", "watchdog", "watchdog.view_lapse", 10)]
QUEUES = [
    Queue(
        "watchdog",
        _("Watchdog"),
        OVERSEERS,
        "watchdog.view_lapse",
        lambda request, at: findings(at),
        _item,
        "watchdog",
        order=5,
    )
]
