"""The files as they came, each kept once under its SHA-256."""

import hashlib
import os
import tempfile
from pathlib import Path
from typing import IO

from django.conf import settings

from compliance.imports.reading import limits


def folder() -> Path:
    path = Path(settings.MEDIA_ROOT) / "imports"
    path.mkdir(mode=0o700, parents=True, exist_ok=True)
    return path


def path_of(digest: str) -> Path:
    return folder() / digest


def digest_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def keep(stream: IO[bytes]) -> tuple[str, int]:
    """Gives the hash and the size. The file is on the disk before any row names it."""
    digest, size = hashlib.sha256(), 0
    with tempfile.TemporaryDirectory(dir=folder()) as scratch:
        partial = Path(scratch) / "partial"
        with partial.open("wb") as file:
            while block := stream.read(limits.MEGABYTE):
                size += len(block)
                limits.check_size(size)
                digest.update(block)
                file.write(block)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path_of(digest.hexdigest()))
    return digest.hexdigest(), size
