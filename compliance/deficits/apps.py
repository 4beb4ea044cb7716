from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class DeficitsConfig(AppConfig):
    name = "compliance.deficits"
    verbose_name = _("Risk")

    def ready(self) -> None:
        from compliance.deficits import receivers  # noqa: F401
