import os
import sys

from django.core.management.base import BaseCommand

from compliance.runtime.checkout import enter_checkout


class Command(BaseCommand):
    help = "Measures speed and memory on a made-up book, in a scratch database. See docs/performance.md."

    def run_from_argv(self, argv: list[str]) -> None:
        enter_checkout()
        os.execv(sys.executable, [sys.executable, "-m", "tests.benchmarks", *argv[2:]])
