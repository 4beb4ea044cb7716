from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class DeskConfig(AppConfig):
    name = "compliance.desk"
    verbose_name = _("Today's work")
