"""Several commands share one embedded server: the first starts it, and the last to leave stops it."""

import fcntl
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from compliance.runtime.files import locked, open_lock, try_lock
from compliance.runtime.postgres.cluster import Cluster

SOURCE_ROOT = Path(__file__).resolve().parents[3]


def ensure_running(cluster: Cluster) -> None:
    with locked(cluster.home / "postgres.lock"):
        cluster.start()


def stop_if_unused(cluster: Cluster) -> None:
    with locked(cluster.home / "postgres.lock"), open_lock(cluster.home / "postgres.users") as users:
        if try_lock(users):
            cluster.stop()


@contextmanager
def using(cluster: Cluster) -> Iterator[Cluster]:
    # A shell waits for a line from us. If we are killed it gets none, and leaves in our place.
    leave = [sys.executable, "-m", "compliance.runtime.postgres.sharing", str(cluster.home)]
    deputy = subprocess.Popen(
        ["/bin/sh", "-c", 'read -r line || exec "$@"', "sh", *leave],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        cwd=SOURCE_ROOT,
        start_new_session=True,
    )
    try:
        with open_lock(cluster.home / "postgres.users") as users:
            fcntl.flock(users, fcntl.LOCK_SH)
            ensure_running(cluster)
            yield cluster
    finally:
        stop_if_unused(cluster)
        deputy.communicate(b"\n")


if __name__ == "__main__" and Path(sys.argv[1]).is_dir():
    stop_if_unused(Cluster(Path(sys.argv[1])))
