"""pg_dump and pg_restore, on the default connection's database."""

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from django.conf import settings
from django.db import connection

from compliance.runtime.databases import conninfo
from compliance.runtime.errors import CannotRun
from compliance.runtime.postgres.programs import packaged_programs

# Queued tasks, heartbeats and sign-ins describe processes that will not exist after a restore.
LEFT_OUT = ("--exclude-schema=pgmq", "--exclude-table-data=runtime_*", "--exclude-table-data=django_session")
CLEAR = b"BEGIN; DROP SCHEMA IF EXISTS pgmq CASCADE; DROP SCHEMA public CASCADE; CREATE SCHEMA public;\n"


def _program(name: str) -> str:
    """For an outside server, the machine's own client if it is new enough: the packaged one has no TLS."""
    installed = None if settings.EMBEDDED_DATABASE else shutil.which(name)
    if installed:
        said = subprocess.run([installed, "--version"], capture_output=True, text=True).stdout
        major = re.search(r"\d+", said)
        if major and int(major.group()) >= connection.pg_version // 10000:  # type: ignore[attr-defined]
            return installed
    return str(packaged_programs() / name)


@contextmanager
def _running(name: str, *arguments: str, **streams: Any) -> Iterator[subprocess.Popen[bytes]]:
    password = connection.settings_dict["PASSWORD"]
    environment = {**os.environ, **({"PGPASSWORD": password} if password else {})}
    with tempfile.TemporaryFile() as errors:
        command = [_program(name), *arguments]
        with subprocess.Popen(command, stderr=errors, env=environment, **streams) as process:
            yield process
        if process.returncode:
            errors.seek(0)
            raise CannotRun(f"{name} failed: {errors.read()[-2000:].decode(errors='replace').strip()}")


def _database() -> str:
    return f"--dbname={conninfo({**connection.settings_dict, 'PASSWORD': ''})}"


@contextmanager
def dump() -> Iterator[IO[bytes]]:
    """One consistent snapshot, taken while the service runs."""
    with _running("pg_dump", "--format=custom", *LEFT_OUT, _database(), stdout=subprocess.PIPE) as process:
        assert process.stdout
        yield process.stdout


def load(path: Path) -> None:
    """Replaces the database's content in one transaction, which commits only if the whole dump was read."""
    options = ("--no-psqlrc", "--quiet", "--set=ON_ERROR_STOP=1", _database())
    streams = {"stdin": subprocess.PIPE, "stdout": subprocess.DEVNULL, "bufsize": 0}
    with _running("psql", *options, **streams) as psql, suppress(BrokenPipeError):
        assert psql.stdin
        psql.stdin.write(b"SET client_min_messages = warning; " + CLEAR)
        try:
            with _running("pg_restore", "--no-owner", "--no-acl", "--file=-", str(path), stdout=psql.stdin):
                pass
        except CannotRun:
            if not psql.poll():  # Otherwise psql stopped first, and its message says why.
                raise
        else:
            psql.stdin.write(b"COMMIT; ANALYZE;\n")
