"""Follows links as a curious user would, seeing each kind of page once."""

import html
import re
from collections import deque
from contextlib import contextmanager
from functools import cache
from urllib.parse import parse_qs, urljoin, urlsplit

from django.db import connection, transaction
from django.urls import Resolver404, resolve

from tests.compliance.access.routes import all_routes

WRITES = re.compile(r"\b(INSERT INTO|UPDATE \S+ SET|DELETE FROM|COPY \S+ .*FROM STDIN|TRUNCATE)\b")
# The event feed is numbered as it is read, and health writes to a temporary table. Neither changes a record.
NO_RECORD = re.compile(
    r'(INSERT INTO|DELETE FROM) "?events_(stretch|gap)\b|CREATE TEMPORARY TABLE [^;]* room_probe '
)
SLOW = ("/api/schema/",)


@contextmanager
def writes_undone():
    """Gives the statements that wrote."""
    statements = []

    def note(execute, sql, *rest):
        if WRITES.search(str(sql)) and not NO_RECORD.match(str(sql)):
            statements.append(str(sql)[:120])
        return execute(sql, *rest)

    with transaction.atomic(), connection.execute_wrapper(note):
        yield statements
        transaction.set_rollback(True)


def records_of(route):
    """The newest record that the route could show, where its view tells."""
    view = route.pattern.callback
    model_admin = getattr(view, "model_admin", None) or getattr(
        getattr(view, "__wrapped__", None), "__self__", None
    )
    queryset = getattr(getattr(view, "cls", None), "queryset", None)
    if hasattr(model_admin, "model"):
        return model_admin.model._default_manager.order_by("-pk").values_list("pk", flat=True)[:1]
    if queryset is not None:
        return queryset.order_by("-pk").values_list(getattr(view.cls, "lookup_field", "pk"), flat=True)[:1]
    return []


def starting_paths():
    for route in all_routes():
        if not re.search(r"\{(?!file_type)", route.template):
            yield route.path()
        elif route.pattern.name:
            yield from (route.path(record) for record in records_of(route))


@cache
def _route_of(path):
    try:
        return resolve(path).route
    except Resolver404:
        return None


def kind_of(address):
    parts = urlsplit(address)
    route = _route_of(parts.path)
    return address if route is None else (route, parse_qs(parts.query).get("tab", [bool(parts.query)])[0])


def text_of(response):
    body = b"".join(response.streaming_content) if response.streaming else response.content
    return body.decode(errors="replace")


def crawl(client, paths):
    """Gives each response, with its `address`, `source`, `body`, `writes` and new `links`."""
    waiting, seen = deque((path, "") for path in paths), set()
    followed = set()
    while waiting:
        address, source = waiting.popleft()
        if address in SLOW or kind_of(address) in seen:
            continue
        seen.add(kind_of(address))
        with writes_undone() as writes:
            response = client.get(address)
            response.body = text_of(response)
        response.address, response.source, response.writes = address, source, writes
        links = re.findall(r'<a [^>]*?href="([/?](?!static/)[^"#]*)', response.body)
        new = [link for link in dict.fromkeys(links) if link not in followed]
        followed.update(link for link in new if link.startswith("/"))
        response.links = [urljoin(address, html.unescape(link)) for link in new]
        yield response
        waiting.extend((link, address) for link in response.links)
