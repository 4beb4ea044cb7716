"""The three kinds of table: editable with history, moving through a workflow, and written once."""

from datetime import datetime
from typing import ClassVar

import pgtrigger
from django.db import models
from simple_history.models import HistoricalRecords

from rules.foundation.actors import Actor


class Kept(models.Model):
    """Only services change it, recording a decision as they do. The database refuses to delete it."""

    class Meta:
        abstract = True
        default_permissions: ClassVar[tuple[str, ...]] = ("view",)
        triggers: ClassVar[list[pgtrigger.Trigger]] = [
            pgtrigger.Protect(name="undeletable", operation=pgtrigger.Delete)
        ]


class Editable(models.Model):
    """People edit it, and every version is kept. Bulk writes skip history: use simple_history.utils."""

    history = HistoricalRecords(inherit=True)

    class Meta:
        abstract = True
        default_permissions: ClassVar[tuple[str, ...]] = ("add", "change", "view")
        triggers: ClassVar[list[pgtrigger.Trigger]] = [
            pgtrigger.Protect(name="undeletable", operation=pgtrigger.Delete)
        ]

    def save_by(self, actor: Actor, at: datetime, reason: str = "") -> None:
        self._history_user = actor.user
        self._history_date = at
        self._change_reason = reason[:100] or None
        self.save()
        del self._history_user, self._history_date, self._change_reason


class AppendOnly(models.Model):
    """The database refuses to change or delete it. A mistake is put right by a further row."""

    class Meta:
        abstract = True
        default_permissions: ClassVar[tuple[str, ...]] = ("view",)
        triggers: ClassVar[list[pgtrigger.Trigger]] = [
            pgtrigger.Protect(name="append_only", operation=pgtrigger.Update | pgtrigger.Delete),
            pgtrigger.Trigger(
                name="no_truncate",
                when=pgtrigger.Before,
                operation=pgtrigger.Truncate,
                level=pgtrigger.Statement,
                func="RAISE EXCEPTION 'pgtrigger: Cannot truncate the % table', TG_TABLE_NAME;",
            ),
        ]
