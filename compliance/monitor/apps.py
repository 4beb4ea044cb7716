from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class MonitorConfig(AppConfig):
    name = "compliance.monitor"
    verbose_name = _("Risk")

    def ready(self) -> None:
        from compliance.monitor import receivers  # noqa: F401
