"""Settings that are one row. The model's `current()` gives the defaults until something is changed."""

from typing import Any

from django.core.exceptions import PermissionDenied
from django.http import HttpRequest
from django.utils.text import capfirst

from rules.foundation.admin.base import RecordAdmin
from rules.foundation.admin.history import history_section
from rules.foundation.pages import facts, render_page


class SingleRowAdmin(RecordAdmin):
    """Its list is the row itself, and its verbs are all `on_list`."""

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        if request.method == "POST" or not self.has_view_permission(request):
            raise PermissionDenied
        row = self.model.current()
        sections = [
            facts("", self.fact_pairs(row)),
            *self.sections(request, row),
            history_section(row, self.history_value),
        ]
        return render_page(request, capfirst(self.model._meta.verbose_name), sections, self.buttons(request))
