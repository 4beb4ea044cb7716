"""One embedded server: its files under a data folder, and a private socket in place of TCP."""

import hashlib
import os
import shutil
import stat
import subprocess
import sys
import tempfile
import time
from functools import cached_property
from pathlib import Path
from urllib.parse import quote

import psutil

from compliance.runtime.errors import CannotRun
from compliance.runtime.files import kept_secret, make_folder
from compliance.runtime.postgres.builds import Build, server_build
from compliance.runtime.postgres.programs import REACHABLE_HOME, Operator

ROLE = "fengkong"
PORT = 5432  # Only a part of the socket's name.
TUNING = {
    "max_connections": "200",
    "shared_buffers": "512MB",
    "work_mem": "32MB",
    "maintenance_work_mem": "256MB",
    "max_wal_size": "4GB",
    "random_page_cost": "1.1",
    "jit": "off",
    # Containers often give /dev/shm too little room for parallel queries.
    "max_parallel_workers_per_gather": "0",
    # A failed statement's values may hold a national ID.
    "log_min_error_statement": "panic",
    "log_error_verbosity": "terse",
    "log_checkpoints": "off",
}
START_ATTEMPTS = 20


def _case_folding(major: int) -> list[str]:
    """Text sorts by code point, so that no upgrade of the system can upset an index."""
    if major >= 17:
        return ["--locale-provider=builtin", "--builtin-locale=C.UTF-8"]
    return ["--lc-ctype=C.UTF-8"] if sys.platform == "linux" else []


class Cluster:
    def __init__(self, home: Path, *, durable: bool = True) -> None:
        self.home = home.resolve()
        self.durable = durable

    @property
    def folder(self) -> Path:
        return (self.home / "postgres").resolve()

    @cached_property
    def socket_folder(self) -> Path:
        """In /tmp, as a socket's path holds about 100 bytes; under a name that others cannot foresee."""
        identity = f"{self.home}:{kept_secret(self.home / 'postgres.id')}"
        return Path("/tmp") / f"fengkong-{hashlib.sha256(os.fsencode(identity)).hexdigest()[:16]}"

    @cached_property
    def operator(self) -> Operator:
        return Operator.of(self.folder)

    @property
    def build(self) -> Build:
        return server_build(int((self.folder / "PG_VERSION").read_text()) if self.exists() else None)

    def url(self, database: str = "fengkong") -> str:
        return f"postgresql://{ROLE}@{quote(str(self.socket_folder), safe='')}:{PORT}/{database}"

    def exists(self) -> bool:
        return (self.folder / "PG_VERSION").exists()

    def server(self) -> psutil.Process | None:
        """The live server. After a crash, the pid on file may be a zombie's or a stranger's."""
        try:
            process = psutil.Process(int(self._pid_file()[0]))
            return process if str(self.folder) in process.cmdline() else None
        except (IndexError, ValueError, psutil.Error):
            return None

    def is_ready(self) -> bool:
        socket = self.socket_folder / f".s.PGSQL.{PORT}"
        return self.server() is not None and "ready" in self._pid_file()[7:8] and socket.exists()

    def start(self) -> None:
        if not self.exists():
            self._create()
        self._make_socket_folder()
        for _attempt in range(START_ATTEMPTS):
            if self.is_ready():
                return
            if self.server():
                self._await_or_stop_server()
                continue
            (self.folder / "postmaster.pid").unlink(missing_ok=True)
            (self.socket_folder / f".s.PGSQL.{PORT}.lock").unlink(missing_ok=True)
            failure = self._launch()
            # The backends of a killed server leave by themselves, a moment later.
            if failure and "pre-existing shared memory block" not in failure:
                raise CannotRun(f"PostgreSQL did not start:\n{failure}")
            time.sleep(1 if failure else 0)
        raise CannotRun(f"PostgreSQL did not become ready. See {self.folder / 'server.log'}.")

    def stop(self) -> None:
        self._stop_server()
        shutil.rmtree(self.socket_folder, ignore_errors=True)

    def destroy(self) -> None:
        self.stop()
        shutil.rmtree(self.folder, ignore_errors=True)
        (self.home / "postgres").unlink(missing_ok=True)

    def _pid_file(self) -> list[str]:
        try:
            return [line.strip() for line in (self.folder / "postmaster.pid").read_text().splitlines()]
        except FileNotFoundError:
            return []

    def _run(self, program: str, *arguments: str | Path) -> subprocess.CompletedProcess[str]:
        return self.operator.run(self.operator.programs_of(self.build) / program, *arguments)

    def _control(self, *arguments: str | Path) -> str:
        """Runs pg_ctl, and returns what it said if it failed."""
        done = self._run("pg_ctl", "-D", self.folder, "-t", "600", *arguments)
        return done.stdout if done.returncode else ""

    def _stop_server(self) -> None:
        if self.server():
            self._control("stop", "-m", "fast" if self.durable else "immediate")

    def _await_or_stop_server(self) -> None:
        """A live server that is not ready is recovering, is stopping, or has lost its socket."""
        while self.server() and "starting" in self._pid_file()[7:8]:
            time.sleep(0.1)
        if not self.is_ready():
            self._stop_server()

    def _launch(self) -> str:
        options = TUNING | {"listen_addresses": "", "unix_socket_directories": str(self.socket_folder)}
        if not self.durable:
            options |= {"fsync": "off", "synchronous_commit": "off", "full_page_writes": "off"}
        (self.folder / "fengkong.conf").write_text("".join(f"{k} = '{v}'\n" for k, v in options.items()))
        self.operator.give(self.folder / "fengkong.conf")
        log = self.folder / "server.log"
        logged = log.stat().st_size if log.exists() else 0
        failure = self._control("start", "-l", log)
        if failure and log.exists():
            failure += log.read_bytes()[logged:].decode(errors="replace")
        return failure

    def _create(self) -> None:
        place = self.home / "postgres"
        if place.is_symlink() or place.exists():
            raise CannotRun(
                f"{self.folder} should hold the database, but does not. Restore it, or remove {place}."
            )
        options = ["--auth=trust", "--encoding=UTF8", "--locale=C", *_case_folding(self.build.major)]
        options += [] if self.durable else ["--no-sync"]
        reachable = self.operator.can_reach(make_folder(self.home))
        # Built aside and then moved in, so that an interrupted first start leaves no half-made database.
        draft = Path(
            tempfile.mkdtemp(prefix="data-", dir=self.home if reachable else make_folder(REACHABLE_HOME))
        )
        self.operator.give(draft)
        done = self._run("initdb", "-D", draft, "-U", ROLE, *options)
        if done.returncode:
            shutil.rmtree(draft, ignore_errors=True)
            raise CannotRun(f"PostgreSQL could not create its files:\n{done.stdout}")
        with (draft / "postgresql.conf").open("a") as configuration:
            configuration.write("include = 'fengkong.conf'\n")
        if reachable:
            draft.rename(place)
            return
        place.symlink_to(draft)
        if self.durable:
            print(
                f"PostgreSQL does not run as root, and no other user can reach {self.home}.\n"
                f"Its files are in {draft}, to which {place} links.",
                file=sys.stderr,
            )

    def _make_socket_folder(self) -> None:
        """The folder's mode is the only guard: whoever reaches the socket is trusted."""
        try:
            self.socket_folder.mkdir(mode=0o700)
        except FileExistsError:
            status = self.socket_folder.lstat()
            ours = status.st_uid in (os.geteuid(), self.operator.uid)
            if not (ours and stat.S_ISDIR(status.st_mode) and stat.S_IMODE(status.st_mode) == 0o700):
                raise CannotRun(f"{self.socket_folder} is not private to this user. Remove it.") from None
        self.operator.give(self.socket_folder)
