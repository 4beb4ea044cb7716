from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class WatchdogConfig(AppConfig):
    name = "compliance.oversight.watchdog"
    verbose_name = _("Oversight")

    def ready(self) -> None:
        from compliance.oversight.watchdog.findings import counts
        from compliance.runtime.health import reports_findings

        reports_findings(counts)
