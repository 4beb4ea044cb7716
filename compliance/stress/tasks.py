from datetime import datetime, time

from django.db import transaction

from compliance.stress.models import StressRun
from compliance.stress.services import ALERTS, advance_run, start_run
from rules.alerts.services import raise_alert
from rules.engine.calendar import local_date, moment
from rules.engine.errors import Refusal
from rules.engine.shocks import ALL_OPEN, FIRST_CLOSE
from rules.foundation.actors import SYSTEM
from rules.foundation.clockwork import periodic
from rules.foundation.locks import lock_name
from rules.market.queries import load_calendar

RUNS_FROM = time(7, 0)  # after the night's close, and an hour before the first product opens


@periodic(60)
def run_stress_tests(at: datetime) -> None:
    _start_if_due(at)
    for run_id in StressRun.objects.filter(finished_at=None).order_by("pk").values_list("pk", flat=True):
        advance_run(run_id, at)


@transaction.atomic
def _start_if_due(at: datetime) -> None:
    """One that is late for the open still reports, but warns nobody: the monitor has taken over."""
    day = local_date(at)
    if not moment(day, RUNS_FROM) <= at < moment(day, FIRST_CLOSE) or not load_calendar().is_business_day(
        day
    ):
        return
    lock_name("stress_test")
    if not StressRun.objects.filter(day=day, scheduled=True).exists():
        try:
            start_run(warns=at < moment(day, ALL_OPEN), scheduled=True, actor=SYSTEM, at=at)
        except Refusal as refusal:
            raise_alert(f"{ALERTS}{refusal.code}", refusal.template, at=at)
