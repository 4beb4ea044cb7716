from collections.abc import Mapping
from datetime import date, datetime
from typing import Any

from django.apps import apps
from django.dispatch import receiver

from compliance.clearing.services import record_open_interest
from compliance.imports.signals import open_interest_read
from rules.engine.calendar import local_date
from rules.foundation.actors import SYSTEM
from rules.foundation.discovery import is_enabled


@receiver(open_interest_read)
def keep_open_interest(day: date, lots: Mapping[str, int], at: datetime, **_: Any) -> None:
    """From the exchange's daily reports, on the authority by which they were imported."""
    if is_enabled(apps.get_app_config("clearing")) and day <= local_date(at):
        record_open_interest(day, lots, actor=SYSTEM, at=at)
