from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class SpreadsConfig(AppConfig):
    name = "compliance.spreads"
    verbose_name = _("The firm's duties")
