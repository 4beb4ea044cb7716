"""What an account would be after a trade, with no fee or tax."""

from dataclasses import replace
from decimal import Decimal

from rules.engine.account import ZERO, AccountState, Position
from rules.engine.contracts import product_of
from rules.engine.market import Market


def apply_trade(
    account: AccountState, market: Market, contract: str, lots: int, price: Decimal, day_trade: bool = False
) -> AccountState:
    """It closes first in, first out, beginning with lots of its own sort, and opens what is left."""
    product = market.product(product_of(contract))
    positions = list(account.positions)
    points = -price * lots if product.is_option else ZERO
    opposite = [i for i, held in enumerate(positions) if held.contract == contract and held.lots * lots < 0]
    for index in sorted(opposite, key=lambda i: positions[i].day_trade != day_trade):
        held = positions[index]
        closed = held.lots if abs(held.lots) <= abs(lots) else -lots
        positions[index] = replace(held, lots=held.lots - closed)
        lots += closed
        if not product.is_option:
            points += (price - held.price) * closed
    positions.append(Position(contract, lots, price, new=True, day_trade=day_trade))
    balance = account.balances.get(product.currency, ZERO) + points * product.multiplier
    return replace(
        account,
        positions=tuple(held for held in positions if held.lots),
        balances={**account.balances, product.currency: balance},
    )


def closable(held: int, wanted: int) -> int:
    """As much of an order as closes the position, so that it can never open or reverse one."""
    if held * wanted >= 0:
        return 0
    return wanted if abs(wanted) <= abs(held) else -held
