from typing import Any

from django.core.management.base import BaseCommand

from compliance.celery import app


class Command(BaseCommand):
    help = "Runs Celery beat, which sends the periodic tasks. A second one, for safety, does no harm."
    requires_system_checks = []

    def handle(self, *args: Any, **options: Any) -> None:
        app.start(["--quiet", "beat"])
