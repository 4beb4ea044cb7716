import json
import re
from datetime import date, time
from decimal import Decimal
from pathlib import Path

import pytest

from rules.catalogue import builtin_calendar, code_for_name, normalise_name, products_on, stock_product
from rules.catalogue.products import entries
from rules.engine.listing import EXPIRY_RULES
from rules.engine.products import Family, Hours

TODAY = date(2026, 7, 31)


@pytest.mark.parametrize("day", [date(1990, 1, 1), date(2007, 10, 8), date(2017, 5, 15), date(2030, 12, 31)])
def test_the_core_products_are_found_on_any_date(day):
    sizes = {"TX": 200, "MTX": 50, "TXO": 50, "TE": 4000, "TF": 1000, "UDF": 20, "XJF": 20000, "RHF": 100000}
    assert {code: products_on(day)[code].multiplier for code in sizes} == sizes


def test_te_gains_its_night_session_on_its_date():
    assert products_on(date(2018, 11, 18))["TE"].night is None
    assert products_on(date(2018, 11, 19))["TE"].night == Hours(time(15), time(5))


def test_teo_shrinks_to_a_quarter_on_its_date():
    assert products_on(date(2025, 12, 7))["TEO"].multiplier == 1000
    assert products_on(date(2025, 12, 8))["TEO"].multiplier == 250


def test_a_change_to_a_kind_and_a_change_to_a_product_both_last():
    te = products_on(TODAY)["TE"]
    assert (te.tax_rate, te.exempt_at_night) == (Decimal("0.00002"), True)


def test_the_night_and_its_exemptions_in_2017_are_those_of_the_after_hours_text():
    products = products_on(date(2017, 5, 15))
    assert all(products[code].exempt_at_night for code in ["TX", "MTX", "TXO", "RHF", "RTF", "RHO", "RTO"])
    assert all(products[c].night and not products[c].exempt_at_night for c in ["UDF", "SPF", "XEF", "XJF"])
    assert not any(products[code].night for code in ["TE", "TF", "TJF"])


def test_every_reference_between_products_holds():
    products = products_on(TODAY)
    for product in products.values():
        assert product.expiry_rule in EXPIRY_RULES
        assert product.is_option == bool(product.underlying_future)
        assert not product.underlying_future or not products[product.underlying_future].is_option
        if product.parent:
            assert product.multiplier * product.lots_per_parent_lot == products[product.parent].multiplier


def test_no_two_products_share_a_name():
    names = [normalise_name(name) for e in entries() for name in (e.on(TODAY).name, *e.aliases)]
    assert len(names) == len(set(names))


@pytest.mark.parametrize(
    ("name", "code"),
    [("小型台指", "MTX"), (" 臺股期貨契約", "TX"), ("富櫃２００期貨", "G2F"), ("黃豆", None)],
)
def test_a_name_is_found_however_it_is_spelt(name, code):
    assert code_for_name(name) == code


def test_a_stock_product_outside_the_catalogue_gets_the_standard_terms():
    option = stock_product("ZZO", "示範選擇權", 2000, is_option=True)
    assert (option.family, option.underlying_future, option.multiplier) == (Family.STOCK, "ZZF", 2000)


def test_the_market_closes_before_the_new_year_and_stays_shut_on_make_up_saturdays():
    calendar = builtin_calendar()
    assert calendar.after(date(2025, 1, 22)) == date(2025, 2, 3)
    assert not calendar.is_business_day(date(2025, 2, 8))
    assert not calendar.is_business_day(date(2007, 10, 10))


def test_every_name_in_the_exchanges_margin_table_is_known(published):
    rows = json.loads(published("margin/openapi_IndexFuturesAndOptionsMargining_20260731.json"))
    assert [row for row in rows if not code_for_name(row["Contract"].partition("風險保證金")[0])] == []


def test_the_calendar_agrees_with_the_published_schedules(published):
    closed = {
        date.fromisoformat(day)
        for day, name, _ in json.loads(published("calendar/twse_holidaySchedule_2026.json"))["data"]
        if not name.endswith("交易日")
    } | {
        date(2025, int(month), int(day))
        for month, day, name in re.findall(
            r'^"(\d+)月(\d+)日[^"]*","([^"]*)"', published("calendar/twse_holidaySchedule_114.csv"), re.M
        )
        if not name.endswith("交易日")
    }
    ours = {day for day in builtin_calendar().closed if day.year in (2025, 2026)}
    assert ours == {day for day in closed if day.weekday() < 5}


@pytest.fixture
def published():
    folder = Path(__file__).parents[4] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("The exchange's files are not here.")
    return lambda name: (folder / name).read_text(encoding="utf-8")
