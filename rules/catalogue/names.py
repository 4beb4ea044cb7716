"""Finds a product by its Chinese name: the exchange's margin tables give no codes."""

import re
import unicodedata
from functools import cache

from rules.catalogue.products import entries


def normalise_name(name: str) -> str:
    """One spelling for 台 and 臺, either width, any spacing, with or without a closing 期貨 or 契約."""
    text = "".join(unicodedata.normalize("NFKC", name).upper().split()).replace("台", "臺")
    return re.sub("(期貨)?(契約)?$", "", text)


def code_for_name(name: str) -> str | None:
    return _codes_by_name().get(normalise_name(name))


@cache
def _codes_by_name() -> dict[str, str]:
    return {
        normalise_name(name): entry.code
        for entry in entries()
        for name in (*entry.aliases, *(product.name for _, product in entry.versions))
    }
