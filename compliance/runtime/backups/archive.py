"""The backup file. Every member is checked against the manifest before anything is restored."""

import hashlib
import json
import zipfile
import zlib
from collections.abc import Iterable
from datetime import datetime
from pathlib import Path, PurePosixPath
from typing import IO

from compliance.runtime.errors import CannotRun

FORMAT = 1
MANIFEST = "manifest.json"
DATABASE = "database.dump"
UPLOADS = "uploads"
SECRET_KEY = "secret_key"
CHUNK_BYTES = 1 << 20


def _copy(source: IO[bytes], target: IO[bytes]) -> str:
    digest = hashlib.sha256()
    while chunk := source.read(CHUNK_BYTES):
        digest.update(chunk)
        target.write(chunk)
    return digest.hexdigest()


def pack(file: IO[bytes], members: Iterable[tuple[str, IO[bytes]]], *, at: datetime, demo: bool) -> None:
    hashes = {}
    with zipfile.ZipFile(file, "w") as archive:
        for name, source in members:
            with archive.open(name, "w", force_zip64=True) as target:
                hashes[name] = _copy(source, target)
        manifest = {"format": FORMAT, "made_at": at.isoformat(), "demo": demo, "sha256": hashes}
        archive.writestr(MANIFEST, json.dumps(manifest, indent=1, ensure_ascii=False))


def unpack(path: Path, folder: Path, *, demo: bool) -> None:
    try:
        with zipfile.ZipFile(path) as archive:
            manifest = json.loads(archive.read(MANIFEST))
            if manifest["format"] != FORMAT:
                raise CannotRun(f"{path} was made by a later version of Fengkong. Upgrade first.")
            if manifest["demo"] != demo:
                kind = "the demo: add --demo" if manifest["demo"] else "real data: leave out --demo"
                raise CannotRun(f"{path} is a backup of {kind}.")
            for name in {DATABASE, *manifest["sha256"]}:
                if _extract(archive, name, folder) != manifest["sha256"][name]:
                    raise ValueError(f"{name} does not match its hash")
    except OSError as error:
        raise CannotRun(f"Cannot unpack {path}: {error.strerror}. Nothing was changed.") from error
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, TypeError, ValueError) as error:
        raise CannotRun(f"{path} is damaged, or is not a backup ({error}). Nothing was changed.") from error


def _extract(archive: zipfile.ZipFile, name: str, folder: Path) -> str:
    relative = PurePosixPath(name)
    if relative.is_absolute() or ".." in relative.parts:
        raise ValueError(f"{name} lies outside the backup")
    (folder / relative).parent.mkdir(parents=True, exist_ok=True)
    with archive.open(name) as source, (folder / relative).open("wb") as target:
        return _copy(source, target)
