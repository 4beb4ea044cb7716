"""Whether an option's new price can be believed. No I/O."""

from collections.abc import Iterable
from decimal import Decimal

from rules.engine.contracts import Contract
from rules.market.models import PriceFilter


def is_jump(
    contract: Contract,
    previous: Decimal,
    price: Decimal,
    bounds: PriceFilter,
    explained: Decimal = Decimal(0),
) -> bool:
    assert contract.strike is not None
    low, high = sorted((previous, price))
    return high >= low * bounds.factor and high - low - explained > contract.strike * bounds.strike_share


def explained_move(contract: Contract, rose: bool, underlying_moves: Iterable[Decimal]) -> Decimal:
    """An option moves at most a point for each point of the underlying, and only in its direction."""
    direction = 1 if contract.is_call == rose else -1
    return max([Decimal(0), *(move * direction for move in underlying_moves)])
