from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rules.engine.errors import InvalidInput
from rules.foundation.display import amount, percent
from rules.foundation.typed import parse_amount, parse_date


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("2,500,000", "2500000"),
        ("２５０萬", "2500000"),
        (" 1億2000萬 ", "120000000"),
        ("1.5萬元", "15000"),
        ("3萬5000", "35000"),
        ("NT$ 300", "300"),
        ("(1,234.50)", "-1234.50"),
        ("－５", "-5"),
        (".65", "0.65"),
    ],
)
def test_amounts_are_read_as_typed(text, value):
    assert parse_amount(text) == Decimal(value)


@pytest.mark.parametrize(
    "text", ["", "-", "1,23", "0,125", "1.234,5", "3萬5", "1 2", "NaN", "1e5", "(-5)", "2萬3萬"]
)
def test_an_unclear_amount_is_refused(text):
    with pytest.raises(InvalidInput, match="not an amount"):
        parse_amount(text)


@given(st.decimals(-(10**14), 10**14, places=4))
def test_an_amount_as_shown_reads_back_the_same(number):
    assert parse_amount(amount(number)) == number


@pytest.mark.parametrize(
    "text", ["44/03/11", "民國44年3月11日", "1955-3-11", "19550311", "0440311", "４４．３．１１"]
)
def test_dates_are_read_in_either_era(text):
    assert parse_date(text) == date(1955, 3, 11)


@pytest.mark.parametrize("text", ["03/11/1955", "44/02/30", "民國1955年3月11日", "955-03-11", "today"])
def test_an_unclear_date_is_refused(text):
    with pytest.raises(InvalidInput, match="not a date"):
        parse_date(text)


def test_a_ratio_just_under_a_bound_never_reads_as_the_bound():
    assert percent(Decimal("0.249999")) == "24.99%"
