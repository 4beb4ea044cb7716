"""Reading settings from the environment. An empty variable counts as unset, and a bad one is named."""

import os
from collections.abc import Sequence
from pathlib import Path

from compliance.runtime.errors import CannotRun


def text(name: str, default: str = "") -> str:
    return os.environ.get(name, "").strip() or default


def secret(name: str) -> str:
    """The variable, or the content of the file that NAME_FILE names."""
    path = text(f"{name}_FILE")
    try:
        return text(name) or (Path(path).read_text(encoding="utf-8").strip() if path else "")
    except OSError as error:
        raise CannotRun(f"{name}_FILE names {path}, which cannot be read: {error.strerror}.") from None


def flag(name: str, default: bool = False) -> bool:
    value = text(name, str(default)).lower()
    if value not in ("1", "true", "yes", "on", "0", "false", "no", "off"):
        raise CannotRun(f"{name} must be 1 or 0, not {value!r}.")
    return value in ("1", "true", "yes", "on")


def number(name: str, default: int) -> int:
    value = text(name, str(default))
    if not value.isdecimal() or int(value) == 0:
        raise CannotRun(f"{name} must be a whole number above 0, not {value!r}.")
    return int(value)


def choice(name: str, among: Sequence[str], default: str = "") -> str:
    """The first by default."""
    value = text(name, default or among[0]).lower()
    if value not in among:
        raise CannotRun(f"{name} must be one of {', '.join(among)}, not {value!r}.")
    return value


def choices(name: str, among: Sequence[str]) -> tuple[str, ...]:
    """Separated by commas, or `none`. All of them by default."""
    values = tuple(text(name, ",".join(among)).lower().replace(",", " ").split())
    if values == ("none",):
        return ()
    if unknown := set(values) - set(among):
        raise CannotRun(f"{name} must be none, or some of {', '.join(among)}, not {min(unknown)!r}.")
    return values
