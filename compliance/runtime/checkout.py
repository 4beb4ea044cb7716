"""For the commands that only a checkout has."""

import os
import sys

from django.conf import settings
from django.core.management.base import BaseCommand

from compliance.runtime.errors import CannotRun


def enter_checkout() -> None:
    if not settings.IN_CHECKOUT:
        raise CannotRun("This command works on a checkout of the source. Run it there, with ./run.")
    os.chdir(settings.BASE_DIR)


class ModuleCommand(BaseCommand):
    """Hands its arguments to a module among the tests."""

    module: str

    def run_from_argv(self, argv: list[str]) -> None:
        enter_checkout()
        os.execv(sys.executable, [sys.executable, "-m", self.module, *argv[2:]])
