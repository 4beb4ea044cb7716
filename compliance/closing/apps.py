from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class ClosingConfig(AppConfig):
    name = "compliance.closing"
    verbose_name = _("Risk")

    def ready(self) -> None:
        from compliance.closing import receivers  # noqa: F401
