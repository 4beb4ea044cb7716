from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class ClearingConfig(AppConfig):
    name = "compliance.clearing"
    verbose_name = _("The firm's duties")

    def ready(self) -> None:
        from compliance.clearing import receivers  # noqa: F401
