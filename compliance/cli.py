"""`fengkong COMMAND`, `./run COMMAND` and `manage.py COMMAND`: Django's commands, with a database ready."""

import os
import sys
from contextlib import AbstractContextManager, nullcontext

import django
from django.core.management import execute_from_command_line, get_commands

from compliance.runtime.errors import CannotRun
from compliance.runtime.garbage import collect_seldom
from compliance.runtime.lifeline import end_with_parent

WITHOUT_DATABASE = {
    *("help", "version", "check", "collectstatic", "diffsettings", "findstatic", "spectacular"),
    *("test", "lint", "missing_translations", "evaluate", "add_release"),
    *("simulate", "benchmark"),  # They use a scratch database.
    *("demo", "start"),  # They first make sure of the port.
}
BEFORE_MIGRATING = {"migrate", "makemigrations", "showmigrations", "sqlmigrate", "restore", "dbshell"}


def main() -> None:
    arguments = [argument for argument in sys.argv if argument != "--demo"]
    command = arguments[1] if len(arguments) > 1 else "help"
    if command == "demo" or "--demo" in sys.argv:
        os.environ["FENGKONG_DEMO"] = "1"
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "compliance.settings")
    try:
        _execute(command, arguments)
    except CannotRun as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit(130)
    except BrokenPipeError:  # as under `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(141)


def _execute(command: str, arguments: list[str]) -> None:
    supervised = bool(os.environ.pop("FENGKONG_SUPERVISED", ""))
    if supervised:
        end_with_parent()
    collect_seldom()
    django.setup()
    database: AbstractContextManager[None] = nullcontext()
    only_asks = command not in get_commands() or {"-h", "--help"} & set(arguments)
    if not (supervised or only_asks or command in WITHOUT_DATABASE):
        from compliance.runtime.embedded import database_ready

        database = database_ready(migrated=command not in BEFORE_MIGRATING)
    with database:
        execute_from_command_line(arguments)


if __name__ == "__main__":
    main()
