from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rules.catalogue import builtin_calendar, products_on
from rules.engine.calendar import Calendar
from rules.engine.errors import InvalidInput
from rules.engine.listing import last_trading_day, listed_months, listed_weeklies

PRODUCTS = products_on(date(2026, 7, 31))
CALENDAR = builtin_calendar()


@pytest.mark.parametrize(
    ("code", "month", "expected"),
    [
        ("TX", "202505", "2025-05-21"),
        ("TX", "202301", "2023-01-30"),
        ("MTX", "202506W2", "2025-06-11"),
        ("TXO", "202607F5", "2026-07-31"),
        ("TXO", "202504F1", "2025-04-07"),
        ("UDF", "202503", "2025-03-21"),
        ("UDF", "202606", "2026-06-18"),
        ("TJF", "202506", "2025-06-12"),
        ("GDF", "202504", "2025-04-28"),
        ("BRF", "202303", "2023-01-31"),
        ("BRF", "202602", "2025-12-30"),
        ("I5F", "201907", "2019-07-25"),
    ],
)
def test_each_product_expires_by_its_own_rule(code, month, expected):
    assert last_trading_day(PRODUCTS[code], month, CALENDAR).isoformat() == expected


def test_a_fifth_week_that_the_month_lacks_is_refused():
    with pytest.raises(InvalidInput, match="202502W5"):
        last_trading_day(PRODUCTS["TXO"], "202502W5", CALENDAR)


@pytest.mark.parametrize(
    ("code", "day", "expected"),
    [
        ("TX", "2025-03-19", "202503 202504 202505 202506 202509 202512"),
        ("TX", "2025-03-20", "202504 202505 202506 202509 202512 202603"),
        ("GDF", "2026-07-31", "202608 202610 202612 202702 202704 202706"),
        ("BRF", "2026-07-31", "202609 202610 202611 202612 202706"),
        ("XEF", "2026-07-31", "202609 202612 202703 202706"),
    ],
)
def test_months_are_listed_through_their_last_day(code, day, expected):
    assert listed_months(PRODUCTS[code], date.fromisoformat(day), CALENDAR) == expected.split()


def test_a_month_whose_expiry_was_pushed_into_the_next_is_still_listed():
    closed = Calendar(closed=frozenset(date(2025, 4, day) for day in range(16, 31)))
    assert listed_months(PRODUCTS["TX"], date(2025, 5, 1), closed)[0] == "202504"


def test_weeklies_run_two_weeks_ahead_and_leave_the_third_wednesday_to_the_monthly():
    assert listed_weeklies(PRODUCTS["TXO"], date(2026, 7, 29), CALENDAR) == [
        "202607W5", "202607F5", "202608W1", "202608F1", "202608W2",
    ]  # fmt: skip
    assert listed_weeklies(PRODUCTS["MTX"], date(2026, 8, 10), CALENDAR) == ["202608W2"]
    assert listed_weeklies(PRODUCTS["TX"], date(2026, 8, 10), CALENDAR) == []


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.sampled_from(sorted(PRODUCTS)), st.dates(date(2007, 1, 1), date(2030, 12, 31)))
def test_listed_months_are_unexpired_in_order_and_as_many_as_specified(code, day):
    product = PRODUCTS[code]
    months = listed_months(product, day, CALENDAR)
    assert months == sorted(set(months))
    assert len(months) == product.serial_months + product.quarter_months
    assert last_trading_day(product, months[0], CALENDAR) >= day
