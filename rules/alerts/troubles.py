"""Keeps one account's failure from stopping the others."""

import logging
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from datetime import datetime

from django.db import DatabaseError

from rules.alerts.models import Alert
from rules.alerts.services import clear_alerts, draft_alert, raise_alerts
from rules.engine.errors import Refusal
from rules.engine.text import N_

logger = logging.getLogger(__name__)


class Troubles:
    """The accounts that one batch of a job could not deal with. `template` takes %(cause)s."""

    def __init__(self, job: str, template: str, at: datetime) -> None:
        self._prefix, self._template, self._at = f"{job}:", template, at
        self._alerts: dict[int, Alert] = {}

    def __contains__(self, account_id: int) -> bool:
        return account_id in self._alerts

    def __len__(self) -> int:
        return len(self._alerts)

    @contextmanager
    def guard(self, account_id: int) -> Iterator[None]:
        try:
            yield
        except Refusal as refusal:
            self.note(account_id, refusal)
        except DatabaseError:
            raise  # The transaction is lost, so the whole batch must be tried again.
        except Exception as error:
            logger.exception("%s failed for account %s", self._prefix, account_id)
            template = N_("The calculation failed (%(error)s). The log has the details.")
            self.note(account_id, Refusal("failure", template, error=type(error).__name__))

    def note(self, account_id: int, refusal: Refusal) -> None:
        key = f"{self._prefix}{account_id}:{refusal.code}"
        cause = {"template": refusal.template, "params": refusal.params}
        self._alerts[account_id] = draft_alert(
            key, self._template, at=self._at, account_id=account_id, cause=cause
        )

    def save(self, account_ids: Collection[int]) -> None:
        """Raise these alerts, and clear this job's others for the accounts of the batch."""
        earlier = Alert.objects.filter(
            key__startswith=self._prefix, cleared_at=None, account_id__any=account_ids
        )
        already, current = set(earlier.values_list("key", flat=True)), self._alerts.values()
        clear_alerts(already - {alert.key for alert in current}, self._at)
        raise_alerts(alert for alert in current if alert.key not in already)
