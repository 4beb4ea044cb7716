"""Margin tables (保證金一覽表): amounts for index, FX, commodity and ETF products, rates for stocks."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from compliance.imports.exchange.titles import EFFECTIVE_DAY, effective_day
from compliance.imports.kinds import Kind
from compliance.imports.reading.columns import Column, fold
from compliance.imports.reading.rows import Line, Row, each_row, once_each
from rules.catalogue import code_for_name
from rules.engine.errors import InvalidInput
from rules.engine.text import N_
from rules.foundation.typed import normalise

_LEVELS = {"clearing": "結算保證金", "maintenance": "維持保證金", "initial": "原始保證金"}
_PARTS = {"a值": "_a", "b值": "_b", "c值": "_c", "a": "_a", "b": "_b", "c": "_c"}
_OPTION_PART = re.compile(r"(.+?) ?(?:風險保證金)? ?(?:\(([ABC])\) ?值?|([ABC])值)", re.IGNORECASE)
_CODE = re.compile(r"[A-Z0-9]{2,8}", re.IGNORECASE)
_CODE_NAMES = (
    "商品代號",
    "股票期貨英文代碼",
    "股票選擇權英文代碼",
    "英文代碼",
    "商品代碼",
    "契約代號",
    "契約",
    "contract",
)
_NAMES = (
    "商品別",
    "股票期貨中文簡稱",
    "股票選擇權中文簡稱",
    "中文簡稱",
    "商品名稱",
    "契約名稱",
    "contract name",
)


@dataclass(frozen=True, slots=True)
class Margin:
    product: str | None  # None when the catalogue knows no product of this name
    name: str
    date: date | None
    by_rate: bool
    values: dict[str, Decimal]  # by the fields of ProductTerms


def _level_columns(level: str, name: str) -> Iterator[Column]:
    others = tuple(f"{level}_rate{part}" for part in ("", "_a"))
    yield Column(level, name, f"{level} margin", unless=(*others, f"{level}_a"))
    yield Column(f"{level}_rate", f"{name}適用比例", f"{level} margin rate", required=False)
    for part in "abc":
        yield Column(
            f"{level}_{part}", f"{name}{part}", f"{name}{part}值", f"{level} margin {part}", required=False
        )
        rate_names = (f"{name}適用比例{part}", f"{level} margin rate {part}")
        yield Column(f"{level}_rate_{part}", *rate_names, required=False)


class _MarginReader:
    """Remembers the product, because an ETF option's B and C rows leave it blank."""

    def __init__(self) -> None:
        self._last: tuple[str | None, str] | None = None

    def __call__(self, row: Row) -> Margin:
        part = row.choice("part", _PARTS) if row.has("part") else ""
        if row.has("product") or row.has("name") or not part or self._last is None:
            product, name, part = _product(row, part)
            self._last = product, name
        product, name = self._last
        by_rate = any("_rate" in key for key in row.table.header.positions)
        figures = {}
        for key in sorted(row.table.header.positions):
            if key.startswith(tuple(_LEVELS)) and ("_rate" in key) == by_rate:
                field = key.replace("_rate", "")
                field += part if field in _LEVELS else ""
                if row.has(key) or not field.endswith("_c"):
                    figures[field] = row.ratio(key) if by_rate else row.money(key)
        _check_order(figures)
        return Margin(product, name, effective_day(row), by_rate, figures)


def _product(row: Row, part: str) -> tuple[str | None, str, str]:
    """The OpenAPI's `Contract` is a code in one table and a Chinese name in another."""
    coded = _CODE.fullmatch(normalise(row.raw("product"))) is not None
    if coded:
        return row.code("product"), row.optional(row.text, "name") or "", part
    if row.has_column("product") and row.has_column("name"):
        return row.code("product"), "", part
    name = normalise(row.text("name" if row.has_column("name") else "product"))
    if found := _OPTION_PART.fullmatch(name):
        name, part = found[1], _PARTS[fold(found[2] or found[3])]
    return code_for_name(name), name, part


def _check_order(figures: dict[str, Decimal]) -> None:
    for part in ("", "_a", "_b", "_c"):
        levels = [figures[level + part] for level in _LEVELS if level + part in figures]
        if levels and (levels != sorted(levels) or levels[0] < 0 or (levels[0] == 0 and part != "_c")):
            raise InvalidInput(
                "margins_out_of_order",
                N_("Margins must be above zero and rise from clearing to maintenance to initial."),
            )


def _read(rows: Iterator[Row]) -> Iterator[Line[Margin]]:
    lines = each_row(_MarginReader())(rows)
    return once_each(lines, lambda margin: (margin.product or margin.name, margin.date, *margin.values))


MARGINS = Kind(
    "margins",
    N_("Margin table"),
    (
        Column("name", *_NAMES, unless=("product",)),
        Column("product", *_CODE_NAMES, required=False),
        Column("part", "保證金", required=False),
        EFFECTIVE_DAY,
        *(column for level, name in _LEVELS.items() for column in _level_columns(level, name)),
    ),
    _read,
    sectioned=True,
    max_rows=20_000,
)
