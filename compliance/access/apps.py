from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class AccessConfig(AppConfig):
    name = "compliance.access"
    verbose_name = _("Access")

    def ready(self) -> None:
        from compliance.access import authentication, lockout  # noqa: F401
