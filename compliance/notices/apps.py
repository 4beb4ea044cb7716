from django.apps import AppConfig
from django.db.models.signals import post_migrate
from django.utils.translation import gettext_lazy as _


class NoticesConfig(AppConfig):
    name = "compliance.notices"
    verbose_name = _("Risk")

    def ready(self) -> None:
        from accounts.signals import letterhead_wanted, trader_to_be_told
        from compliance.notices.services.issuing import tell_trader
        from compliance.notices.wording.templates import letterhead_lines, seed_templates

        trader_to_be_told.connect(tell_trader)
        letterhead_wanted.connect(letterhead_lines)
        post_migrate.connect(seed_templates, sender=self)
