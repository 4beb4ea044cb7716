"""Fills that can hardly have happened. The book takes them, so the preview points them out."""

from collections import Counter
from collections.abc import Callable
from datetime import date, timedelta
from functools import cache

from compliance.imports.firm.fills import ListedFill
from compliance.imports.kinds import Job
from rules.engine.calendar import local_date
from rules.engine.contracts import parse_contract
from rules.engine.errors import Refusal
from rules.engine.listing import last_trading_day
from rules.engine.products import Product
from rules.engine.text import N_
from rules.market.queries import load_calendar
from rules.market.surprises import expected_price, is_surprising

_FAR = N_("Fills over 15%% from the last price: %(count)s. The first is “%(reference)s”.")
_EXPIRED = N_("Fills after their contract's last trading day: %(count)s. The first is “%(reference)s”.")
_CLOSED = N_("Fills on a day when the market was closed: %(count)s. The first is “%(reference)s”.")
_NIGHT_IS_OVER = timedelta(hours=6)  # by then every night session has closed


class Oddities:
    def __init__(self, job: Job, product_of: Callable[[str], Product]) -> None:
        self._job, self._product_of, self._calendar = job, product_of, load_calendar()
        self._counts: Counter[str] = Counter()
        self._first: dict[str, str] = {}
        self._expected, self._about_the_day = cache(expected_price), cache(self._remark_on)

    def look_at(self, fill: ListedFill) -> None:
        session_began = local_date(fill.filled_at - _NIGHT_IS_OVER)
        if remark := self._about_the_day(fill.contract, session_began):
            self._count(remark, fill)
        if is_surprising(fill.price, self._expected(fill.contract)):
            self._count(_FAR, fill)

    def tell(self) -> None:
        for template, count in self._counts.items():
            self._job.note(template, count=count, reference=self._first[template])

    def _count(self, template: str, fill: ListedFill) -> None:
        self._counts[template] += 1
        self._first.setdefault(template, fill.reference)

    def _remark_on(self, name: str, day: date) -> str:
        product, month = self._product_of(name), parse_contract(name).month
        try:
            last_day = last_trading_day(product, month, self._calendar)
        except Refusal:  # a week that the month does not have
            return ""
        if day > last_day:
            return _EXPIRED
        return "" if self._calendar.is_business_day(day) else _CLOSED
