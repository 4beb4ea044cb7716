"""An editable record's versions, as who changed what from what."""

from collections.abc import Callable
from typing import Any

from django.utils.html import format_html_join
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from rules.foundation.display import show, show_stored
from rules.foundation.pages import Section, table

MOST_VERSIONS = 200


def history_section(record: Any, value_of: Callable[[Any, str], Any]) -> Section:
    versions = list(record.history.select_related("history_user").order_by("-history_id")[:MOST_VERSIONS])

    def shown(version: Any, name: str) -> str:
        value = value_of(version.instance, name)
        return show_stored(value, name) if isinstance(value, dict | list) else show(value)

    def changes(version: Any, before: Any) -> str:
        if before is None:
            return _("Created") if version.history_type == "+" else ""
        names = version.diff_against(before).changed_fields
        rows = (
            (capfirst(record._meta.get_field(name).verbose_name), shown(before, name), shown(version, name))
            for name in names
        )
        return format_html_join("", "<div><b>{}</b>: {} → {}</div>", rows)

    rows = [
        (
            version.history_date,
            str(version.history_user or _("System")),
            changes(version, before),
            version.history_change_reason,
        )
        for version, before in zip(versions, [*versions[1:], None], strict=False)
    ]
    return table(_("History"), [_("Time"), _("Who"), _("Change"), _("Reason")], rows)
