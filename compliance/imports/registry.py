"""Every kind of file that the enabled apps know."""

from compliance.imports.kinds import Kind
from rules.foundation.actors import Actor
from rules.foundation.discovery import collected


def all_kinds() -> list[Kind]:
    return sorted(collected("importers", "KINDS"), key=lambda kind: kind.order)


def find_kind(code: str) -> Kind | None:
    return next((kind for kind in all_kinds() if kind.code == code), None)


def kinds_open_to(actor: Actor) -> list[Kind]:
    return [kind for kind in all_kinds() if actor.may(kind.permission)]
