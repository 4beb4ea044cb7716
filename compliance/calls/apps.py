from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class CallsConfig(AppConfig):
    name = "compliance.calls"
    verbose_name = _("Risk")

    def ready(self) -> None:
        from compliance.calls import receivers  # noqa: F401
