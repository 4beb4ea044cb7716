"""For the commands that only a checkout has."""

import os

from django.conf import settings

from compliance.runtime.errors import CannotRun


def enter_checkout() -> None:
    if not settings.IN_CHECKOUT:
        raise CannotRun("This command works on a checkout of the source. Run it there, with ./run.")
    os.chdir(settings.BASE_DIR)
