"""A contract from one cell, or from the product, month, strike and right in cells of their own."""

import re
from functools import lru_cache

from compliance.imports.reading import values
from compliance.imports.reading.columns import Column, fold
from rules.engine.contracts import parse_contract
from rules.engine.errors import InvalidInput
from rules.engine.text import N_, plain
from rules.foundation.typed import normalise

PRODUCT_NAMES = (
    "契約",
    "契約代號",
    "契約代碼",
    "商品代號",
    "商品代碼",
    "商品",
    "product",
    "product code",
    "symbol",
)
MONTH_NAMES = (
    *("到期月份", "到期月份(週別)", "交割月份", "交割年月", "契約月份", "契約年月", "月份"),
    *("contract month", "contract month(week)", "delivery month", "contract delivery month", "expiry"),
)
STRIKE_NAMES = ("履約價", "履約價格", "strike price")
RIGHT_NAMES = ("買賣權", "買賣權別", "call/put", "put/call", "c/p")

CONTRACT_COLUMNS = (
    Column(
        "contract",
        *PRODUCT_NAMES,
        example="TX 202504",
        hint=N_("TX 202504 or TXO 202504 21000 P; or only the product, with the next three columns."),
    ),
    Column("month", *MONTH_NAMES, required=False, hint=N_("202504, or a weekly such as 202504W2.")),
    Column("strike", *STRIKE_NAMES, required=False, hint=N_("Options only.")),
    Column("right", *RIGHT_NAMES, required=False, hint=N_("Options only: C or P, 買權 or 賣權.")),
)

_RIGHTS = {"c": "C", "call": "C", "買權": "C", "p": "P", "put": "P", "賣權": "P"}
_MONTH = re.compile(r"(19\d\d|20\d\d|1\d\d)[/.年-]?(0[1-9]|1[0-2]|(?<=\D)[1-9])月? ?([WF][1-5])?")
_SPREAD = re.compile(r"\d{6}(?:[WF]\d)? ?/ ?\d{6}(?:[WF]\d)?")
_ROC_EPOCH = 1911


@lru_cache(maxsize=4096)
def is_spread(month: str) -> bool:
    return _SPREAD.fullmatch(normalise(month).upper()) is not None


@lru_cache(maxsize=4096)
def contract_month(cell: str) -> str:
    found = _MONTH.fullmatch(values.digits(cell))
    if found is None:
        raise InvalidInput(
            "invalid_month",
            N_("“%(text)s” is not a contract month. Write 202504 or 202504W2."),
            field="month",
            text=cell,
        )
    year = int(found[1])
    return f"{year if year > _ROC_EPOCH else year + _ROC_EPOCH}{int(found[2]):02}{found[3] or ''}"


@lru_cache(maxsize=65536)
def contract_name(product: str, month: str, strike: str, right: str) -> str:
    if " " in normalise(product):
        return _whole_name(normalise(product), month, strike, right)
    if not month:
        return parse_contract(normalise(product)).name
    parts = [values.code(product), contract_month(month)]
    if right or (strike and _strike(strike) != "0"):  # back offices write 0 for a future's strike
        parts += [_strike(strike), _right(right)]
    return parse_contract(" ".join(parts)).name


def _whole_name(text: str, month: str, strike: str, right: str) -> str:
    contract = parse_contract(text)
    if month and contract_name(contract.product, month, strike, right) != contract.name:
        raise InvalidInput(
            "contract_contradicted",
            N_("The row's month, strike or right is not that of %(text)s."),
            text=text,
        )
    if not contract.is_option and (strike or right):
        return contract_name(contract.product, contract.month, strike, right)
    return contract.name


def _strike(cell: str) -> str:
    try:
        return plain(values.number(cell))
    except InvalidInput:
        raise InvalidInput(
            "invalid_strike", N_("“%(text)s” is not a strike price."), field="strike", text=cell
        ) from None


def _right(cell: str) -> str:
    if fold(cell) not in _RIGHTS:
        raise InvalidInput(
            "invalid_right",
            N_("“%(text)s” is neither a call nor a put. Write C or P, 買權 or 賣權."),
            field="right",
            text=cell,
        )
    return _RIGHTS[fold(cell)]
