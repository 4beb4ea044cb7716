from django.apps import AppConfig
from django.db.models.signals import post_migrate
from django.utils.translation import gettext_lazy as _


class RuntimeConfig(AppConfig):
    name = "compliance.runtime"
    verbose_name = _("Monitoring")

    def ready(self) -> None:
        from compliance import celery  # noqa: F401
        from compliance.runtime.queueing.tables import install_if_needed, is_waiting
        from rules.foundation import clockwork

        clockwork.supply(is_waiting)
        post_migrate.connect(install_if_needed, sender=self)
