from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class ClosingConfig(AppConfig):
    name = "compliance.closing"
    verbose_name = _("The day's close")

    def ready(self) -> None:
        from compliance.closing import receivers  # noqa: F401
