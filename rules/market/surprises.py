"""Prices that look like a slip of the hand, which would call or liquidate accounts."""

from decimal import Decimal

from rules.engine.contracts import parse_contract
from rules.engine.errors import InvalidInput
from rules.engine.text import N_
from rules.foundation.display import amount
from rules.market.models import Price

_SURPRISING = Decimal("0.15")  # beyond the usual daily limit of 10%


def expected_price(contract: str) -> Decimal | None:
    """None for an option, whose price may well multiply in a day."""
    row = None if parse_contract(contract).is_option else Price.objects.filter(contract=contract).first()
    if row is None:
        return None
    return row.settlement if row.last is None else row.last


def is_surprising(price: Decimal, expected: Decimal | None) -> bool:
    return expected is not None and abs(price - expected) > abs(expected) * _SURPRISING


def check_typed_price(contract: str, price: Decimal, *, confirmed: bool) -> None:
    if not confirmed and is_surprising(price, expected := expected_price(contract)):
        template = N_("This is far from the last price, %(last)s. Correct it, or confirm it below.")
        raise InvalidInput("unusual_price", template, field="price", last=amount(expected))
