"""Puts the engine's messages into the reader's language."""

from collections.abc import Mapping
from typing import Any

from django.utils.translation import gettext

from rules.engine.errors import Refusal


def fill_in(template: str, params: Mapping[str, Any]) -> str:
    return gettext(template) % params if params else gettext(template)


def explain(refusal: Refusal) -> str:
    return fill_in(refusal.template, refusal.params)
