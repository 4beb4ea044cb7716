"""Amounts and dates as people in Taiwan type them. Needs no Django."""

import re
import unicodedata
from datetime import date
from decimal import Decimal

from rules.engine.errors import InvalidInput
from rules.engine.text import N_

ROC_OFFSET = 1911
EARLIEST_YEAR, LATEST_YEAR = 1900, 2200
_LARGEST = Decimal(10) ** 16
_UNITS = {"億": 10**8, "千萬": 10**7, "百萬": 10**6, "萬": 10**4, "万": 10**4, "千": 1000, "": 1}
_NUMBER = r"(?:\d{1,3}(?:,\d{3})+|\d+)(?:\.\d*)?|\.\d+"
_PART = re.compile(rf"({_NUMBER})({'|'.join(_UNITS)})", re.ASCII)
_PLAIN = re.compile(r"-?\d{1,15}(?:\.\d{1,10})?", re.ASCII)
_CURRENCY = re.compile(r"^(?:NT\$|NTD|TWD|\$|新[臺台]幣)|元整?$", re.IGNORECASE)
_DATE = re.compile(r"(?P<roc>(?:中華)?民國)?(\d{1,4})[-/.年](\d{1,2})[-/.月](\d{1,2})日?", re.ASCII)
_COMPACT_DATE = re.compile(r"(?P<roc>民國)?(\d{3,4})(\d\d)(\d\d)", re.ASCII)


def normalise(text: str) -> str:
    """Full-width characters become plain ones, and padding goes."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("\u2212", "-").strip("\ufeff\u200b")
    return text.strip()


def parse_amount(text: str) -> Decimal:
    """Reads 2,500,000, ２５０萬, 1億2000萬, NT$300元, -5 and (5)."""
    if _PLAIN.fullmatch(text):
        return Decimal(text)
    rest = normalise(text)
    if re.search(r"\d\s+\d", rest):
        raise _not_an_amount(text)
    rest = "".join(rest.split())
    bracketed = rest.startswith("(") and rest.endswith(")")
    rest = _CURRENCY.sub("", rest[1:-1] if bracketed else rest)
    signed = not bracketed and rest[:1] in ("-", "+")
    negative = bracketed or (signed and rest[0] == "-")
    rest = _CURRENCY.sub("", rest[1:] if signed else rest)
    total = _sum_of_parts(rest)
    if total is None or total >= _LARGEST or total != round(total, 10):
        raise _not_an_amount(text)
    return -total if negative else total


def _sum_of_parts(text: str) -> Decimal | None:
    parts = _PART.findall(text)
    units = [_UNITS[unit] for _digits, unit in parts]
    if not parts or "".join(map("".join, parts)) != text or units != sorted(set(units), reverse=True):
        return None
    # In speech 3萬5 is 35,000, and on paper it is 30,005.
    if len(parts) > 1 and units[-1] == 1 and len(parts[-1][0].replace(",", "")) < len(str(units[-2])) - 1:
        return None
    if any(digits.startswith("0") and "," in digits for digits, _unit in parts):
        return None  # 0,125 has a decimal comma
    values = [Decimal(digits.replace(",", "")) * _UNITS[unit] for digits, unit in parts]
    if any(value >= larger for value, larger in zip(values[1:], units, strict=False)):
        return None
    return sum(values[1:], values[0])


def _not_an_amount(text: str) -> InvalidInput:
    return InvalidInput(
        "invalid_amount", N_("“%(text)s” is not an amount. Write 2500000, 2,500,000 or 250萬."), text=text
    )


def parse_date(text: str) -> date:
    """The year comes first; one of up to three digits is an ROC year: 44/03/11, 民國44年3月11日."""
    compact = "".join(normalise(text).split())
    found = _DATE.fullmatch(compact) or _COMPACT_DATE.fullmatch(compact)
    try:
        if found is None:
            raise ValueError
        year, month, day = (int(part) for part in found.groups()[1:])
        if year == 0 or (year > 200 and found["roc"]):
            raise ValueError
        parsed = date(year + ROC_OFFSET if year <= 200 else year, month, day)
        if not EARLIEST_YEAR <= parsed.year <= LATEST_YEAR:
            raise ValueError
    except ValueError:
        raise InvalidInput(
            "invalid_date",
            N_("“%(text)s” is not a date. Write 1955-03-11, 44/03/11 or 民國44年3月11日."),
            text=text,
        ) from None
    return parsed
