from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class ReconciliationConfig(AppConfig):
    name = "compliance.reconciliation"
    verbose_name = _("The firm's duties")
