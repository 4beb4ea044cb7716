from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class SpanConfig(AppConfig):
    name = "rules.span"
    verbose_name = _("Market and files")
