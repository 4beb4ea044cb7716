from django.apps import AppConfig
from django.db.models.signals import post_migrate
from django.utils.translation import gettext_lazy as _


class MarketConfig(AppConfig):
    name = "rules.market"
    verbose_name = _("Market")

    def ready(self) -> None:
        from rules.market.seeding import seed

        post_migrate.connect(seed, sender=self)
