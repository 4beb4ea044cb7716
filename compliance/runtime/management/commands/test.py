import os
import sys
from pathlib import Path

from django.core.management.base import BaseCommand

from compliance.runtime.checkout import enter_checkout

IN_PARALLEL = ["--numprocesses=auto", "--maxprocesses=4", "--dist=worksteal"]


class Command(BaseCommand):
    help = "Runs pytest, with any arguments given, on a throwaway PostgreSQL server or on DATABASE_URL's."

    def run_from_argv(self, argv: list[str]) -> None:
        arguments = argv[2:]
        enter_checkout()
        names_tests = any(Path(argument.partition("::")[0]).exists() for argument in arguments)
        alone = names_tests or "--pdb" in arguments
        os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
        os.execv(
            sys.executable, [sys.executable, "-m", "pytest", *([] if alone else IN_PARALLEL), *arguments]
        )
