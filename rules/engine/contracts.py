"""Contract names: `TX 202504`, `MTX 202504W2`, `TXO 202504 21000 P`.

Everything else passes contracts around by their canonical name, and parses it when it needs a part.
"""

import re
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache

from rules.engine.errors import InvalidInput
from rules.engine.text import N_, plain

_NAME = re.compile(
    r"(?P<product>[A-Z0-9]{2,8}) (?P<month>(?:19|20)\d\d(?:0[1-9]|1[0-2])(?:[WF][1-5])?)"
    r"(?: (?P<strike>\d{1,9}(?:\.\d{1,6})?) (?P<right>[CP]))?",
    re.ASCII,
)


@dataclass(frozen=True, slots=True)
class Contract:
    name: str
    product: str
    month: str  # 202504, or a weekly: 202504W2 (Wednesday), 202504F1 (Friday)
    strike: Decimal | None = None
    right: str | None = None  # C or P

    @property
    def is_option(self) -> bool:
        return self.right is not None

    @property
    def is_call(self) -> bool:
        return self.right == "C"


@lru_cache(maxsize=65536)
def parse_contract(text: str) -> Contract:
    found = _NAME.fullmatch(" ".join(text.upper().split()))
    if found is None:
        raise InvalidInput(
            "invalid_contract",
            N_("“%(text)s” is not a contract. Write TX 202504, MTX 202504W2 or TXO 202504 21000 P."),
            field="contract",
            text=text,
        )
    product, month, right = found["product"], found["month"], found["right"]
    if right is None:
        return Contract(f"{product} {month}", product, month)
    strike = plain(Decimal(found["strike"]))
    return Contract(f"{product} {month} {strike} {right}", product, month, Decimal(strike), right)


def product_of(contract: str) -> str:
    """The product code of a canonical contract name."""
    return contract.partition(" ")[0]


@lru_cache(maxsize=4096)
def month_order(month: str) -> tuple[str, int, bool]:
    """Sorts months by expiry. A monthly contract expires in the third week."""
    return month[:6], int(month[7:] or 3), month[6:7] == "F"
