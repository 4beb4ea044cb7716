from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class MarketMakersConfig(AppConfig):
    name = "compliance.market_makers"
    verbose_name = _("The firm's duties")
