from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class ComplaintsConfig(AppConfig):
    name = "compliance.oversight.complaints"
    verbose_name = _("Oversight")
