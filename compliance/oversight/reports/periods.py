"""A report covers one day or one month."""

import re
from dataclasses import dataclass
from datetime import date, datetime, time

from rules.engine.calendar import ONE_DAY, add_months, moment
from rules.engine.errors import InvalidInput
from rules.engine.text import N_
from rules.foundation.typed import normalise, parse_date

_MONTH = re.compile(r"([0-9]{2,4})[-/.年]([0-9]{1,2})月?")
YEARS = range(1998, 2200)


@dataclass(frozen=True)
class Period:
    first_day: date
    last_day: date

    @classmethod
    def month_of(cls, day: date) -> "Period":
        first = day.replace(day=1)
        return cls(first, add_months(first, 1) - ONE_DAY)

    @classmethod
    def read(cls, text: str) -> "Period":
        """2025-04 or 2025-04-07, in western or ROC years."""
        month = _MONTH.fullmatch(normalise(text))
        try:
            day = parse_date(f"{month[1]}/{month[2]}/1" if month else text)
        except InvalidInput:
            day = date.min
        if day.year not in YEARS:
            template = N_("Give a month such as 2025-04, or a day such as 2025-04-07.")
            raise InvalidInput("invalid_period", template, field="period")
        return cls.month_of(day) if month else cls(day, day)

    def __str__(self) -> str:
        return f"{self.first_day:%Y-%m}" if self.is_month else str(self.first_day)

    @property
    def is_month(self) -> bool:
        return self.first_day != self.last_day

    @property
    def days(self) -> tuple[date, date]:
        return self.first_day, self.last_day

    @property
    def moments(self) -> tuple[datetime, datetime]:
        return moment(self.first_day, time.min), moment(self.last_day, time.max)

    def shifted(self, steps: int) -> "Period":
        if self.is_month:
            return self.month_of(add_months(self.first_day, steps))
        return Period(self.first_day + steps * ONE_DAY, self.first_day + steps * ONE_DAY)
