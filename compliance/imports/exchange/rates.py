"""The exchange's daily reference rates (每日外幣參考匯率)."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from compliance.imports.kinds import Kind
from compliance.imports.reading.columns import Column
from compliance.imports.reading.rows import Line, Row, each_row, once_each
from rules.engine.errors import InvalidInput
from rules.engine.text import N_

_CROSS_RATE = Decimal("0.000001")  # the exchange gives its own cross rate, for CNY, to six places


@dataclass(frozen=True, slots=True)
class Rate:
    date: date
    currency: str
    rate: Decimal  # TWD per unit


def _read_rates(row: Row) -> list[Rate]:
    day, usd = row.day("date"), _quoted(row, "usd_twd")
    rates = {"USD": usd}
    if row.has("cny_twd"):
        rates["CNY"] = _quoted(row, "cny_twd")
    elif row.has("usd_cny"):
        rates["CNY"] = (usd / _quoted(row, "usd_cny")).quantize(_CROSS_RATE)
    if row.has("usd_jpy"):
        rates["JPY"] = (usd / _quoted(row, "usd_jpy")).quantize(_CROSS_RATE)
    return [Rate(day, currency, rate) for currency, rate in rates.items()]


def _quoted(row: Row, key: str) -> Decimal:
    # No rate here is in the thousands, so 30,137 can only be 30.137 with a decimal comma.
    if not Decimal("0.01") < (rate := row.number(key)) < 1000:
        raise InvalidInput(
            "implausible_rate",
            N_("“%(text)s” is not a plausible rate. Write decimals with a point."),
            field=key,
            text=row.raw(key),
        )
    return rate


def _read(rows: Iterator[Row]) -> Iterator[Line[Rate]]:
    return once_each(each_row(_read_rates)(rows), lambda rate: (rate.date, rate.currency))


EXCHANGE_RATES = Kind(
    "exchange_rates",
    N_("Exchange rates"),
    (
        Column("date", "日期"),
        Column("usd_twd", "美元/新台幣", "USD/NTD"),
        Column("cny_twd", "人民幣/新台幣", "RMB/NTD", "CNY/NTD", "RMB/TWD", required=False),
        Column("usd_jpy", "美元/日幣", "美元/日圓", required=False),
        Column("usd_cny", "美元/人民幣", "USD/RMB", required=False),
    ),
    _read,
    max_rows=20_000,
)
