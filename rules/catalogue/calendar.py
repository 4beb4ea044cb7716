"""The days on which the market is closed by schedule. Typhoons are recorded in the database."""

from collections.abc import Mapping
from datetime import date
from functools import cache

import holidays

from rules.engine.calendar import Calendar

YEARS = range(2007, 2041)

# The library's exchange calendar starts in 2008.
_CLOSED_IN_2007 = {
    "開國紀念日": ["01-01"],
    "春節": ["02-15", "02-16", "02-19", "02-20", "02-21", "02-22", "02-23"],
    "和平紀念日": ["02-28"],
    "民族掃墓節": ["04-05", "04-06"],
    "勞動節": ["05-01"],
    "端午節": ["06-18", "06-19"],
    "中秋節": ["09-24", "09-25"],
    "國慶日": ["10-10"],
}


@cache
def scheduled_closures() -> Mapping[date, str]:
    """Each weekday without trading, with the holiday's name."""
    closures = {
        date.fromisoformat(f"2007-{day}"): name for name, days in _CLOSED_IN_2007.items() for day in days
    }
    closures.update(holidays.financial_holidays("XTAI", years=YEARS, language="zh_TW"))
    return {day: name for day, name in sorted(closures.items()) if day.weekday() < 5}


@cache
def builtin_calendar() -> Calendar:
    # The government's make-up Saturdays are left out: the market has not opened on one since 2018.
    return Calendar(closed=frozenset(scheduled_closures()))
