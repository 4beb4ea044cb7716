"""A list as a file that Excel opens properly: its own columns, so what it masks stays masked."""

import csv
import html
import io
import re
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from itertools import islice
from typing import Any

from django.contrib.admin.utils import label_for_field, lookup_field
from django.core.exceptions import ObjectDoesNotExist
from django.db.models import QuerySet
from django.http import FileResponse, Http404, HttpRequest, StreamingHttpResponse
from django.utils import timezone, translation
from django.utils.http import content_disposition_header
from django.utils.safestring import SafeData
from django.utils.text import capfirst
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from rules.engine.calendar import TAIPEI
from rules.engine.text import plain
from rules.foundation.display import NOTHING, as_text

FILE_TYPES = ("csv", "xlsx")
ROWS_PER_SHEET = 1_048_575  # Excel's limit, less the header

Value = str | Decimal | date | None
Rows = Iterable[Sequence[Any]]

_CHUNK = 2000
_EXCEL_DIGITS = 15
_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@＝＋－＠]")
# Text that Excel would turn into another number or a date: 0012345, 16 digits, 12E3, 3-4.
_CONVERTED = re.compile(r"0\d+|\d{12,}|\d+[eE][+-]?\d+|\d\d?[-/]\d\d?")
_FIGURE = re.compile(r'<span class="fk-number">(-?[\d,]+(?:\.\d+)?)(%?)</span>')
_BADGE_MARK = re.compile(r'(<span class="fk-badge[^>]*>)\S ')
_BREAK = re.compile(r"<br ?/?>|</(?:div|p|li|td|th)>")
_TAG = re.compile(r"<[^>]*>")


class _Percent(Decimal):
    """27.94 for 27.94%."""


def export_response(
    model_admin: Any, request: HttpRequest, queryset: QuerySet[Any], file_type: str
) -> StreamingHttpResponse:
    """`queryset` is the list's own, with its filters, search, order and scope."""
    model = model_admin.model
    columns = list(model_admin.get_list_display(request))
    headers = [capfirst(str(label_for_field(column, model, model_admin))) for column in columns]
    rows = (
        [_list_cell(model_admin, record, each) for each in columns] for record in queryset.iterator(_CHUNK)
    )
    name = f"{capfirst(model._meta.verbose_name_plural)} {timezone.localtime():%Y%m%d-%H%M}"
    return table_response(name, headers, rows, file_type)


def table_response(name: str, headers: Sequence[Any], rows: Rows, file_type: str) -> StreamingHttpResponse:
    """Any table as a download. Memory stays flat however many rows there are."""
    if file_type not in FILE_TYPES:
        raise Http404
    filename = f"{name}.{file_type}"
    if file_type == "xlsx":
        book = Workbook(write_only=True)
        add_sheets(book, headers, rows)
        return workbook_response(book, filename)
    chunks = _csv_chunks(headers, rows, translation.get_language())
    response = StreamingHttpResponse(chunks, content_type="text/csv; charset=utf-8")
    response["Content-Disposition"] = content_disposition_header(True, filename) or ""
    return response


def workbook_response(book: Workbook, filename: str) -> FileResponse:
    file = tempfile.TemporaryFile()  # noqa: SIM115 (the response closes it)
    book.save(file)
    file.seek(0)
    content_type = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
    return FileResponse(file, as_attachment=True, filename=filename, content_type=content_type)


def add_sheets(book: Workbook, headers: Sequence[Any], rows: Rows) -> None:
    remaining = iter(rows)
    first = list(islice(remaining, 1))
    while True:
        sheet = book.create_sheet()
        sheet.freeze_panes = "A2"
        for position in range(len(headers)):
            sheet.column_dimensions[get_column_letter(position + 1)].width = 20
        titles = [_excel_cell(sheet, _value(header)) for header in headers]
        for title in filter(None, titles):
            title.font = Font(bold=True)
        sheet.append(titles)
        for part in (first, islice(remaining, ROWS_PER_SHEET - 1)):
            for row in part:
                sheet.append([_excel_cell(sheet, _value(cell)) for cell in row])
        if not (first := list(islice(remaining, 1))):
            return


def _list_cell(model_admin: Any, record: Any, column: Any) -> Any:
    if hasattr(column, "value_of"):
        return column.value_of(record)
    try:
        field, _attribute, value = lookup_field(column, record, model_admin)
    except ObjectDoesNotExist:
        return None
    if field is not None and getattr(field, "flatchoices", None):
        return dict(field.flatchoices).get(value, value)
    return value


def _value(value: Any) -> Value:
    if value is None or value == NOTHING:
        return None
    if isinstance(value, SafeData):
        return _from_html(str(value))
    if isinstance(value, Decimal | int) and not isinstance(value, bool):
        return Decimal(value)
    if isinstance(value, datetime):
        return value.astimezone(TAIPEI).replace(tzinfo=None, microsecond=0)
    if isinstance(value, list | tuple):
        return ", ".join(str(as_text(item)) for item in value)
    return value if isinstance(value, date) else str(as_text(value)) if value != "" else None


def _from_html(markup: str) -> Value:
    if found := _FIGURE.fullmatch(markup):
        return (_Percent if found[2] else Decimal)(found[1].replace(",", ""))
    text = _TAG.sub("", _BREAK.sub(" ", _BADGE_MARK.sub(r"\1", markup)))
    return html.unescape(text).strip()


def _csv_chunks(headers: Sequence[Any], rows: Rows, language: str | None) -> Iterator[bytes]:
    # Without the byte-order mark, Excel in Taiwan reads the file as Big5.
    yield b"\xef\xbb\xbf"
    remaining, chunk = iter(rows), [headers]
    while chunk:
        text = io.StringIO()
        with translation.override(language):  # the response streams after the request's language is gone
            csv.writer(text).writerows([_csv_cell(_value(cell)) for cell in row] for row in chunk)
            chunk = list(islice(remaining, _CHUNK))
        yield text.getvalue().encode()


def _csv_cell(value: Value) -> str:
    if isinstance(value, str):
        return f"'{value}" if _FORMULA.match(value) or _CONVERTED.fullmatch(value) else value
    if isinstance(value, _Percent):
        return f"{plain(value)}%"
    return plain(value) if isinstance(value, Decimal) else "" if value is None else str(value)


def _excel_cell(sheet: Any, value: Value) -> Any:
    if isinstance(value, _Percent):
        cell = WriteOnlyCell(sheet, float(value / 100))
        cell.number_format = "0.00%"
        return cell
    if isinstance(value, Decimal) and len(value.normalize().as_tuple().digits) > _EXCEL_DIGITS:
        value = plain(value)  # as a number it would be rounded
    if not isinstance(value, str):
        return value
    cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("", value))
    cell.data_type, cell.number_format = "s", "@"
    return cell
