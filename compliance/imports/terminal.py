"""What the commands share."""

import getpass
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from django.core.management.base import CommandError
from django.utils import translation

from compliance.settings import environment
from rules.engine.errors import Refusal
from rules.foundation.actors import Actor
from rules.foundation.wording import explain


@contextmanager
def at_the_terminal(*paths: Path) -> Iterator[None]:
    """Speaks English like the other commands, unless told a language, and ends a failure with its cause."""
    with translation.override(environment.text("FENGKONG_LANGUAGE", "en")):
        try:
            for path in paths:
                path.open("rb").close()
            yield
        except Refusal as refusal:
            raise CommandError(explain(refusal)) from None
        except BrokenPipeError:
            raise
        except OSError as error:
            raise CommandError(f"{error.filename or paths[0]}: {error.strerror}.") from None


def operator() -> Actor:
    """Whoever can run a command holds the database, and is named as the operating system names them."""
    try:
        return Actor(f"command:{getpass.getuser()}")
    except (KeyError, OSError):
        return Actor("command")


def show_progress(percent: int) -> None:
    if sys.stderr.isatty():
        print(f"{percent}%", end="\r", file=sys.stderr)
