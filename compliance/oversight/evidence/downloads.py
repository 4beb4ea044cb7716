from hashlib import file_digest
from typing import Any

from django.http import FileResponse

from rules.engine.errors import Refusal
from rules.engine.text import N_


def unchanged_file(stored: Any, digest: str, name: str) -> FileResponse:
    """A kept file is handed out only while it still has the hash that was recorded."""
    try:
        with stored.storage.open(stored.name, "rb") as file:
            found = file_digest(file, "sha256").hexdigest()
    except OSError:
        found = ""
    if found != digest:
        raise Refusal(
            "file_changed", N_("The file is missing or has been changed. Restore it from a backup.")
        )
    file = stored.storage.open(stored.name, "rb")
    return FileResponse(file, as_attachment=True, filename=name, content_type="application/octet-stream")
