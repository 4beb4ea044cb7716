"""Every route of the product, with its parameters written as {name}."""

import re
from dataclasses import dataclass

from django.urls import URLPattern, get_resolver

PARAMETER = re.compile(r"\(\?P<(\w+)>[^)]*\)|<(?:\w+:)?(\w+)>")
NO_SUCH_RECORD = "999999999"
SAMPLES = {"file_type": "csv", "app_label": "access", "url": "nothing", "kind": "widening"}


@dataclass(frozen=True)
class Route:
    template: str
    pattern: URLPattern

    @property
    def name(self):
        return re.sub(r"\{\w+\}", "{}", self.template)

    def path(self, record=NO_SUCH_RECORD):
        return "/" + re.sub(r"\{(\w+)\}", lambda found: SAMPLES.get(found[1], str(record)), self.template)


def all_routes(patterns=None, prefix=""):
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        text = PARAMETER.sub(lambda found: f"{{{found[1] or found[2]}}}", str(pattern.pattern))
        text = prefix + re.sub(r"/\?|[\^$\\]", "", text)
        if isinstance(pattern, URLPattern):
            yield Route(text, pattern)
        else:
            yield from all_routes(pattern.url_patterns, text)
