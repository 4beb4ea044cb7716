import csv
import io
from datetime import datetime
from decimal import Decimal

import pytest
from django.contrib import admin
from django.urls import reverse
from openpyxl import load_workbook

from rules.foundation import exports
from rules.foundation.admin.base import WorkbenchAdmin
from rules.foundation.display import figure, percent
from rules.foundation.roles import Role
from tests.compliance.imports.bringing import bring, sample
from tests.factories import make_actor

pytestmark = pytest.mark.django_db
TEXTS = ["=1+1", "+1", "-1", "@SUM(A1)", "＝1", "0012345", "12E3", "王測試"]


def test_text_stays_text_and_figures_stay_numbers():
    rows = [[text, -5] for text in TEXTS]
    content = exports.table_response("list", ["名稱", "金額"], rows, "csv").getvalue()
    assert content.startswith("\ufeff名稱".encode())
    cells = list(csv.reader(io.StringIO(content.decode("utf-8-sig"))))[1:]
    assert cells == [[text if text == "王測試" else f"'{text}", "-5"] for text in TEXTS]

    book = load_workbook(
        io.BytesIO(exports.table_response("list", ["名稱", "金額"], rows, "xlsx").getvalue())
    )
    cells = [(text.value, text.data_type, number.value) for text, number in book.active.iter_rows(min_row=2)]
    assert cells == [(text, "s", -5) for text in TEXTS]


def test_a_list_longer_than_a_sheet_goes_on_in_the_next(monkeypatch):
    monkeypatch.setattr(exports, "ROWS_PER_SHEET", 2)
    content = exports.table_response("list", ["n"], ([n] for n in range(1, 6)), "xlsx").getvalue()
    sheets = [[row[0] for row in sheet.values] for sheet in load_workbook(io.BytesIO(content))]
    assert sheets == [["n", 1, 2], ["n", 3, 4], ["n", 5]]


def test_an_export_has_the_list_s_filters_words_and_permission(signed_in):
    actor = make_actor(Role.RISK)
    bring(sample("exchange_rates"), actor=actor)
    bring("nothing known")
    client, url = signed_in(Role.AUDITOR), reverse("admin:imports_importedfile_export", args=["csv"])
    listed = client.get(reverse("admin:imports_importedfile_changelist"), {"status__exact": "imported"})
    assert f"{url}?status__exact=imported" in listed.text
    header, row = client.get(url, {"status__exact": "imported"}).getvalue().decode("utf-8-sig").splitlines()
    assert header.startswith("File name,Kind of file,Status,Records")
    assert row == f"file.csv,Exchange rates,Imported,6,Upload page,{actor.name},2025-04-16 15:30:00"
    assert client.get(url, {"no_such_field": "1"}).status_code == 404
    assert signed_in(Role.INTRODUCER).get(url).status_code == 403


def test_excel_gets_times_and_percentages_that_it_can_reckon_with(signed_in):
    bring(sample("exchange_rates"), actor=make_actor(Role.RISK))
    url = reverse("admin:imports_importedfile_export", args=["xlsx"])
    _header, row = load_workbook(io.BytesIO(signed_in(Role.AUDITOR).get(url).getvalue())).active.values
    assert row[-1] == datetime.fromisoformat("2025-04-16 15:30")

    rows = [[figure(percent(Decimal("0.2794")))]]
    cell = load_workbook(io.BytesIO(exports.table_response("list", ["n"], rows, "xlsx").getvalue())).active[
        "A2"
    ]
    assert (cell.value, cell.number_format) == (0.2794, "0.00%")
    assert exports.table_response("list", ["n"], rows, "csv").getvalue().endswith(b"27.94%\r\n")


def test_every_list_exports(signed_in):
    client = signed_in(is_superuser=True)
    for model, model_admin in admin.site._registry.items():
        assert isinstance(model_admin, WorkbenchAdmin), model
        response = client.get(reverse(f"admin:{model_admin.url_name('export')}", args=["csv"]))
        assert response.getvalue().startswith(b"\xef\xbb\xbf"), model
