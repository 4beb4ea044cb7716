"""Ages and periods, counted as the rules read them."""

from datetime import date

from rules.engine.calendar import ONE_DAY, add_months


def age_on(day: date, born: date) -> int:
    """Born on 29 February, one turns a year older on 1 March."""
    return day.year - born.year - ((day.month, day.day) < (born.month, born.day))


def birthday(born: date, age: int) -> date:
    clamped = add_months(born, 12 * age)
    return clamped if clamped.day == born.day else clamped + ONE_DAY


def whole_months(since: date | None, day: date) -> int | None:
    """A month is complete on the same day-number, clamped to the month's end."""
    if since is None:
        return None
    short = day.day < since.day and (day + ONE_DAY).day != 1
    return (day.year - since.year) * 12 + day.month - since.month - short


def bar_ends_on(reported_on: date, years: int) -> date:
    """The first day on which an unsettled default no longer bars its trader."""
    return add_months(reported_on, 12 * years)
