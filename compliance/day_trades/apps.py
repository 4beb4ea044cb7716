from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class DayTradesConfig(AppConfig):
    name = "compliance.day_trades"
    verbose_name = _("Risk")

    def ready(self) -> None:
        from compliance.day_trades import receivers  # noqa: F401
