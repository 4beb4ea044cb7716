"""pg_dump and pg_restore, on the default connection's database."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from django.db import connection

from compliance.runtime.databases import conninfo
from compliance.runtime.errors import CannotRun
from compliance.runtime.postgres.builds import builds_with

# Queued tasks, heartbeats and sign-ins describe processes that will not exist after a restore.
LEFT_OUT = ("--exclude-schema=pgmq", "--exclude-table-data=runtime_*", "--exclude-table-data=django_session")
PREAMBLE_BYTES = 2048
CLEAR = b"BEGIN; DROP SCHEMA IF EXISTS pgmq CASCADE; DROP SCHEMA public CASCADE; CREATE SCHEMA public;\n"


def _server_major() -> int:
    return int(connection.pg_version) // 10000  # type: ignore[attr-defined]


def _program(name: str) -> str:
    builds = [build for build in builds_with(name) if build.major >= _server_major()]
    if not builds:
        raise CannotRun(f"Install PostgreSQL's {name}, of version {_server_major()} or later.")
    # pg_restore never connects, and only the newest is sure to read a dump from another machine.
    chosen = max(builds, key=lambda build: build.major) if name == "pg_restore" else builds[0]
    return str(chosen.programs / name)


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


def _pass_on(script: IO[bytes], psql: IO[bytes]) -> None:
    """A newer pg_restore opens with a setting that servers before 17 refuse."""
    psql.write(script.read(PREAMBLE_BYTES).replace(b"\nSET transaction_timeout = 0;", b"", 1))
    shutil.copyfileobj(script, psql)


def load(path: Path) -> None:
    """Replaces the database's content in one transaction, which commits only if the whole dump was read."""
    options = ("--no-psqlrc", "--quiet", "--set=ON_ERROR_STOP=1", _database())
    streams = {"stdin": subprocess.PIPE, "stdout": subprocess.DEVNULL, "bufsize": 0}
    with _running("psql", *options, **streams) as psql, suppress(BrokenPipeError):
        assert psql.stdin
        psql.stdin.write(b"SET client_min_messages = warning; " + CLEAR)
        try:
            as_script = ("--no-owner", "--no-acl", "--file=-", str(path))
            with _running("pg_restore", *as_script, stdout=subprocess.PIPE) as script:
                assert script.stdout
                _pass_on(script.stdout, psql.stdin)
        except CannotRun:
            if not psql.poll():  # Otherwise psql stopped first, and its message says why.
                raise
        else:
            psql.stdin.write(b"COMMIT; ANALYZE;\n")
