"""The Celery application. Its broker is the database itself, unless CELERY_BROKER_URL names another."""

import os
from typing import Any

from celery import Celery, signals
from django.conf import settings

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "compliance.settings")

# How long a task that a killed worker had begun waits before it is delivered again.
REDELIVERY_SECONDS = 120


def _broker() -> dict[str, Any]:
    options: dict[str, Any] = {"visibility_timeout": REDELIVERY_SECONDS}
    if settings.BROKER_URL:
        timeouts = {"socket_connect_timeout": 2, "socket_timeout": 10, "max_retries": 0}
        return {"broker_url": settings.BROKER_URL, "broker_transport_options": options | timeouts}
    return {
        "broker_url": "pgmq://database",
        "broker_transport": "compliance.runtime.queueing.transport:Transport",
        "broker_transport_options": options | {"use_notify": True, "wait_time_seconds": 0},
    }


# Celery's own reading of this variable would lead the demo to the real broker.
if not settings.BROKER_URL:
    os.environ.pop("CELERY_BROKER_URL", None)

# Without Celery's Django fixup, which runs the checks at each start and reconnects around each task.
app = Celery("fengkong", fixups=[], include=["compliance.runtime.queueing.worker"])
app.set_default()
app.conf.update(
    _broker(),
    beat_scheduler="compliance.runtime.queueing.scheduler:Scheduler",
    broker_connection_max_retries=None,
    broker_connection_retry_on_startup=True,
    broker_heartbeat=0,  # A worker answers none while it runs a task.
    result_expires=None,
    task_acks_late=True,
    task_default_queue="background",
    task_ignore_result=True,
    timezone=settings.TIME_ZONE,
    worker_enable_remote_control=False,
    worker_pool="solo",  # The monitor keeps the book in memory from one run to the next.
    worker_prefetch_multiplier=1,
    worker_redirect_stdouts=False,
)


@signals.setup_logging.connect
def keep_djangos_logging(**_: Any) -> None:
    """Celery leaves logging alone when this signal has a receiver."""


@signals.import_modules.connect
def load_tasks(**_: Any) -> None:
    import django
    from django.apps import apps

    if not apps.ready:
        django.setup()
    from rules.foundation.clockwork import periodic_tasks

    app.conf.beat_schedule = {
        task.name: {"task": task.name, "schedule": task.every, "options": {"queue": task.queue}}
        for task in periodic_tasks()
    }
