"""How values and internal names are shown to people."""

import re
from collections.abc import Mapping
from datetime import date, datetime, time
from decimal import ROUND_FLOOR, Decimal
from functools import cache
from typing import Any

from django.contrib import admin
from django.db import models
from django.urls import NoReverseMatch, reverse
from django.utils.html import conditional_escape, format_html, format_html_join
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from rules.engine.text import plain, to_wire
from rules.foundation.discovery import contributions
from rules.foundation.wording import INSTANT, in_taipei

NOTHING = "—"
_NUMBER = re.compile(r"-?(0|[1-9]\d*)(\.\d+)?(E[-+]?\d+)?")
_RATIO_ENDINGS = ("ratio", "indicator", "haircut", "surcharge", "share", "margin_rate", "tax_rate")
_NAME_ENDINGS = ("_id", "month", "rulebook", "version", "reference", "account", "number", "code", "year")
_NAMING_KEYS = ("at", "day", "product", "contract", "lots", "price")
_MARKS = {"good": "✓", "warn": "!", "bad": "✕", "neutral": "•"}


@cache
def _terms() -> dict[str, Any]:
    return {key: text for _app, terms in contributions("desk", "TERMS") for key, text in terms.items()}


@cache
def _places() -> dict[str, int]:
    return {
        key: place
        for place, key in enumerate((*_NAMING_KEYS, *(k for k in _terms() if k not in _NAMING_KEYS)))
    }


def _place(key: str) -> tuple[int, str]:
    """A JSON column forgets the order of its keys, so they are shown in the order of their terms."""
    return _places().get(key, len(_places())), key


def label(key: str) -> str:
    """The words for a figure's, an input's or an outcome's key, from the apps' `desk.TERMS`."""
    return str(_terms().get(key, key.replace("_", " ")))


def has_label(key: str) -> bool:
    return key in _terms()


def amount(number: Decimal | int | None) -> str:
    """Grouped, with every digit kept."""
    return NOTHING if number is None else f"{Decimal(plain(number)):,f}"


def percent(ratio: Decimal | None) -> str:
    """Truncated, so that 24.999% never reads as 25%."""
    if ratio is None:
        return NOTHING
    hundredths = (ratio * 10000).to_integral_value(ROUND_FLOOR)
    return f"{amount(ratio * 100 if 0 < ratio < Decimal('0.001') else hundredths / 100)}%"


def badge(text: Any, tone: str = "neutral", mark: str = "") -> SafeString:
    """A state, in words and with a mark as well as a colour. Tones: good, warn, bad, neutral."""
    return format_html('<span class="fk-badge fk-{}">{} {}</span>', tone, mark or _MARKS[tone], text)


def pending(text: Any) -> SafeString:
    """The badge of work that is under way. A page that shows one reloads until it is gone."""
    return format_html('<span data-pending role="status">{}</span>', badge(text, "warn"))


def figure(text: str) -> SafeString:
    return format_html('<span class="fk-number">{}</span>', text)


def countdown(due: datetime | None) -> str:
    if due is None:
        return NOTHING
    return format_html('{} <span class="fk-countdown" data-due="{}"></span>', show(due), due.isoformat())


def url_of(record: models.Model) -> str | None:
    if hasattr(record, "get_absolute_url"):
        return str(record.get_absolute_url())
    try:
        return reverse(f"admin:{record._meta.app_label}_{record._meta.model_name}_change", args=[record.pk])
    except NoReverseMatch:
        return None


def unbroken(text: Any) -> SafeString:
    return format_html('<span class="fk-nowrap">{}</span>', text)


def link(url: str | None, text: Any) -> SafeString:
    return format_html('<a class="fk-link" href="{}">{}</a>', url, text) if url else conditional_escape(text)


def show(value: Any) -> SafeString:
    """Any value as HTML."""
    if isinstance(value, models.Model):
        return link(url_of(value), value)
    if isinstance(value, Decimal | int) and not isinstance(value, bool):
        return figure(amount(value))
    return conditional_escape(as_text(value))


def as_text(value: Any) -> Any:
    if value is None or value == "":
        return NOTHING
    if isinstance(value, bool):
        return _("Yes") if value else _("No")
    if isinstance(value, datetime):
        return in_taipei(value)
    if isinstance(value, time):
        return value.strftime("%H:%M")
    return value.isoformat() if isinstance(value, date) else value


def show_stored(value: Any, key: str = "") -> SafeString:
    """A value from a JSON column as labelled tables, with its numbers and times read back."""
    if isinstance(value, Mapping | list) and not value:
        return show(None)
    if isinstance(value, Mapping):
        known = [(name, item) for name, item in value.items() if item not in (None, "", [], {})]
        known.sort(key=lambda pair: _place(pair[0]))
        rows = ((label(name), show_stored(item, name)) for name, item in known)
        body = format_html_join("", "<tr><th>{}</th><td>{}</td></tr>", rows)
        return format_html('<table class="fk-pairs">{}</table>', body)
    if isinstance(value, list):
        if all(isinstance(item, Mapping) for item in value):
            return _stored_rows(value)
        return format_html_join(", ", "{}", ((show_stored(item, key),) for item in value))
    if isinstance(value, str | int) and not isinstance(value, bool):
        text = str(value)
        if _NUMBER.fullmatch(text) and not key.endswith(_NAME_ENDINGS):
            is_ratio = key.endswith(_RATIO_ENDINGS) and not key.endswith("per_share")
            return figure((percent if is_ratio else amount)(Decimal(text)))
        if INSTANT.fullmatch(text):
            return show(datetime.fromisoformat(text))
        return show(label(text) if has_label(text) else text)
    return show(value)


def labelled(**figures: Any) -> SafeString:
    """Figures on one line, each after its words. Those that are not known are left out."""
    known = ((key, value) for key, value in figures.items() if value not in (None, "", [], {}))
    pairs = ((label(key), _inline(to_wire(value), key)) for key, value in known)
    return format_html_join(" · ", '<span class="fk-faint">{}</span> {}', pairs)


def _inline(value: Any, key: str) -> SafeString:
    if isinstance(value, dict):
        return format_html_join(", ", "{} {}", ((label(k), _inline(v, k)) for k, v in value.items()))
    return show_stored(value, key)


def _stored_rows(rows: list[Mapping[str, Any]]) -> SafeString:
    keys = sorted({key for row in rows for key in row}, key=_place)
    head = format_html_join("", "<th>{}</th>", ((label(key),) for key in keys))
    cells = (format_html_join("", "<td>{}</td>", ((show_stored(r.get(k), k),) for k in keys)) for r in rows)
    body = format_html_join("", "<tr>{}</tr>", ((row,) for row in cells))
    return format_html(
        '<table class="fk-table"><thead><tr>{}</tr></thead><tbody>{}</tbody></table>', head, body
    )


def status_column(tones: Mapping[str, str], field: str = "status") -> Any:
    """An admin column that shows a field's choice as a badge. Choices without a tone are neutral."""

    @admin.display(description=gettext_lazy("status"), ordering=field)
    def column(model_admin: Any, record: models.Model) -> str:
        return badge(getattr(record, f"get_{field}_display")(), tones.get(getattr(record, field), "neutral"))

    return column
