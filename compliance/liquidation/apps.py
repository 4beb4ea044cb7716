from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class LiquidationConfig(AppConfig):
    name = "compliance.liquidation"
    verbose_name = _("Risk")

    def ready(self) -> None:
        from compliance.liquidation import receivers  # noqa: F401
