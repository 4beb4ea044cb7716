"""The data folder: private files, and locks that end with the process that holds them."""

import fcntl
import os
import secrets
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from compliance.runtime.errors import CannotRun


def make_folder(path: Path) -> Path:
    """Creates what is missing of `path`, and leaves the mode of every existing folder alone."""
    if path.is_dir():
        return path
    make_folder(path.parent)
    try:
        path.mkdir(mode=0o700)
    except OSError as error:
        if path.is_dir():
            return path
        raise CannotRun(
            f"Cannot create {path}: {error.strerror}. Set FENGKONG_DATA_DIR to a folder that you may write."
        ) from error
    if os.geteuid() == 0:
        path.chmod(0o711)  # PostgreSQL's user must pass through, but may list nothing.
    return path


def write_private(path: Path, text: str, *, replace: bool = True) -> None:
    """Writes a file that only its owner can read, whole or not at all."""
    with tempfile.NamedTemporaryFile(
        "w", encoding="utf-8", dir=make_folder(path.parent), delete=False
    ) as draft:
        draft.write(text)
        draft.flush()
        os.fsync(draft.fileno())
    if replace:
        os.replace(draft.name, path)
        return
    with suppress(FileExistsError):
        os.link(draft.name, path)
    os.unlink(draft.name)


def kept_secret(path: Path) -> str:
    """The random text in `path`, generated at the first call."""
    try:
        if not path.exists():
            write_private(path, secrets.token_urlsafe(50), replace=False)
        return path.read_text(encoding="utf-8").strip()
    except OSError as error:
        raise CannotRun(
            f"Cannot use {path}: {error.strerror}. Run as the owner of that folder, or set FENGKONG_DATA_DIR."
        ) from error


def open_lock(path: Path) -> IO[str]:
    make_folder(path.parent)
    return os.fdopen(os.open(path, os.O_RDWR | os.O_CREAT, 0o600), "r+", encoding="utf-8")


def try_lock(file: IO[str]) -> bool:
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


@contextmanager
def locked(path: Path) -> Iterator[None]:
    with open_lock(path) as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        yield
