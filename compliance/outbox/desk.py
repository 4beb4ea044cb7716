from django.utils.translation import gettext_lazy as _

from rules.foundation.workbench import Link, Menu

LINKS = [
    Link(
        Menu.OVERSIGHT,
        _("Outgoing messages"),
        "outbox",
        "admin:outbox_message_changelist",
        "outbox.view_message",
        80,
    )
]
