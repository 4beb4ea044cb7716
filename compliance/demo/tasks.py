from datetime import datetime

from django.conf import settings

from compliance.demo.living import live
from rules.foundation.clockwork import periodic

if settings.DEMO:  # Made-up prices never meet real accounts.

    @periodic(15)
    def keep_the_demo_alive(at: datetime) -> None:
        live(at)
