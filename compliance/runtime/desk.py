from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from compliance.runtime import health
from rules.foundation.roles import Role
from rules.foundation.workbench import Item, Link, Menu, Queue

LINKS = [
    Link(Menu.SETTINGS, _("System status"), "monitor_heart", "system_status", "runtime.view_metrics", 80)
]
QUEUES = [
    Queue(
        "stopped_processes",
        _("Processes that have stopped"),
        [Role.ADMINISTRATOR],
        "runtime.view_metrics",
        lambda request, at: [state for state in health.components(at) if not state.alive],
        lambda state: Item(state.name, state.title, reverse("system_status")),
        "system_status",
        order=5,
    )
]
