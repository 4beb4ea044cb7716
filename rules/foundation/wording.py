"""Puts the engine's messages into the reader's language."""

from collections.abc import Mapping
from typing import Any

from django.utils.translation import gettext

from rules.engine.errors import Refusal


def fill_in(template: str, params: Mapping[str, Any]) -> str:
    """A parameter may itself be a message, as a mapping with its `template` and `params`."""
    worded = {name: fill_in(**part) if isinstance(part, Mapping) else part for name, part in params.items()}
    return gettext(template) % worded if params else gettext(template)


def explain(refusal: Refusal) -> str:
    return fill_in(refusal.template, refusal.params)
