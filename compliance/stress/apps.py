from django.apps import AppConfig
from django.db.models.signals import post_migrate
from django.utils.translation import gettext_lazy as _


class StressConfig(AppConfig):
    name = "compliance.stress"
    verbose_name = _("Stress test")

    def ready(self) -> None:
        from compliance.stress.seeding import seed

        post_migrate.connect(seed, sender=self)
