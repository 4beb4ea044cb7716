"""The prices at which a high-risk notice and a liquidation would come, if one underlying alone moved."""

from collections.abc import Callable
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from functools import cache
from typing import Any, NamedTuple

from rules.engine.account import AccountQuestion
from rules.engine.contracts import month_order
from rules.engine.holdings import net_lots
from rules.engine.marks import Instrument, board_for
from rules.engine.risk import assess_risk
from rules.engine.shocks import Shock, under_shock

# With options, risk can come and go as the price moves, so the search walks outward before it halves.
_PERCENTS = (*range(1, 16), 17, 20, 25, 30, 40, 50, 75, 100)
_SPOT_TICK = Decimal("0.01")


class Trigger(NamedTuple):
    """The first price, tick by tick, that brings each. None if no move of up to 100% does."""

    underlying: str
    contract: str | None  # whose price this is; None for the spot price
    price: Decimal
    rising: bool
    notice: Decimal | None
    liquidation: Decimal | None


def find_triggers(q: AccountQuestion) -> list[Trigger]:
    """For each underlying held, falling and then rising. What is due already comes at the present price."""
    board, held = board_for(q.market, q.at), dict[str, list[Instrument]]()
    for contract in net_lots(q.account.positions):
        held.setdefault(board[contract].product.underlying, []).append(board[contract])
    return [
        trigger
        for code in sorted(held)
        for rising in (False, True)
        if (trigger := _trigger(q, code, min(held[code], key=_front_future_first), rising))
    ]


def _front_future_first(instrument: Instrument) -> tuple[object, ...]:
    product = instrument.product
    return product.is_option, month_order(instrument.contract.month), product.lots_per_parent_lot


def _trigger(q: AccountQuestion, code: str, leading: Instrument, rising: bool) -> Trigger | None:
    if leading.product.is_option:
        contract, price = None, leading.spot()
        tick = q.market.products.get(code, leading.product).tick or _SPOT_TICK
    else:
        contract, price, tick = leading.contract.name, leading.prices()[0], leading.product.tick or _SPOT_TICK
    if not price:
        return None
    # A price that a move in percent has left between two ticks still moves from tick to tick.
    start = (price / tick).to_integral_value(ROUND_FLOOR if rising else ROUND_CEILING) * tick

    def price_after(ticks: int) -> Decimal:
        return start + ticks * (tick if rising else -tick) if ticks else price

    @cache
    def figures_after(ticks: int) -> Any:
        shock = Shock(price_move=(price_after(ticks) - price) / abs(price), underlying=code)
        return assess_risk(under_shock(q, shock)).figures

    def first_price(key: str) -> Decimal | None:
        ticks = _first(lambda ticks: bool(figures_after(ticks)[key]), int(abs(price) / tick))
        return None if ticks is None else price_after(ticks)

    return Trigger(code, contract, price, rising, first_price("notice_due"), first_price("liquidate"))


def _first(is_due: Callable[[int], bool], most: int) -> int | None:
    safe = -1
    for due in (0, *(most * percent // 100 for percent in _PERCENTS)):
        if is_due(due):
            while due - safe > 1:
                middle = (safe + due) // 2
                safe, due = (safe, middle) if is_due(middle) else (middle, due)
            return due
        safe = due
    return None
