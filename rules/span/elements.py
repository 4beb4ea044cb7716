"""Values in a SPAN file's elements. One that cannot be read refuses the file."""

from datetime import date
from decimal import Decimal, InvalidOperation
from typing import Any
from xml.etree.ElementTree import Element

from rules.engine.errors import InvalidInput
from rules.engine.text import N_

_LARGEST = Decimal(10) ** 15


def day_in(element: Element) -> date:
    try:
        return date.fromisoformat(text_at(element, "."))
    except ValueError:
        raise unreadable(element, ".") from None


def text_at(parent: Element, path: str) -> str:
    if not (text := parent.findtext(path, "").strip()):
        raise unreadable(parent, path)
    return text


def number_at(parent: Element, path: str, default: Decimal | None = None) -> Decimal:
    if default is not None and parent.find(path) is None:
        return default
    try:
        number = Decimal(text_at(parent, path))
        if number.copy_abs() < _LARGEST:
            return number if number == round(number, 10) else round(number, 10)
    except InvalidOperation:
        pass
    raise unreadable(parent, path)


def unreadable(parent: Element, path: str) -> InvalidInput:
    where = f"{parent.tag}/{path}".removesuffix("/.")
    template = N_("The SPAN file's %(element)s cannot be “%(text)s”.")
    return invalid(template, element=where, text=parent.findtext(path, "").strip()[:40])


def invalid(template: str, **params: Any) -> InvalidInput:
    return InvalidInput("invalid_span_file", template, field="file", **params)
