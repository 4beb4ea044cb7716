"""What a spread is, what it may cost, and which conditions an order may carry."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from enum import StrEnum
from itertools import combinations

from rules.engine.citations import SPREAD_ORDERS, handbook
from rules.engine.contracts import parse_contract
from rules.engine.duties.rounding import to_step
from rules.engine.errors import InvalidInput
from rules.engine.orders import market_order_check
from rules.engine.text import N_
from rules.engine.verdicts import Check, at_least, at_most, must_be


class Condition(StrEnum):
    ROD = "ROD"  # 整日有效
    FOK = "FOK"  # 全部成交否則取消
    IOC = "IOC"  # 立即成交否則取消


@dataclass(frozen=True, slots=True)
class PriceLimits:
    down: Decimal  # 跌停價
    up: Decimal  # 漲停價

    def __post_init__(self) -> None:
        if self.down > self.up:
            raise InvalidInput(
                "inverted_limits",
                N_("The limit-down price %(down)s is above the limit-up price %(up)s."),
                field="limits",
                down=self.down,
                up=self.up,
            )

    def __contains__(self, price: Decimal) -> bool:
        return self.down <= price <= self.up

    def hold(self, price: Decimal) -> Decimal:
        return min(max(price, self.down), self.up)


def cite(question: int) -> str:
    return handbook(SPREAD_ORDERS, question)


def limits_around(reference: Decimal, rate: Decimal, tick: Decimal | None) -> PriceLimits:
    """The outermost prices within `rate` of the opening reference price."""
    reach = abs(reference) * rate
    if tick is None:
        return PriceLimits(reference - reach, reference + reach)
    return PriceLimits(
        to_step(reference - reach, tick, ROUND_CEILING), to_step(reference + reach, tick, ROUND_FLOOR)
    )


def spread_limits(near: PriceLimits, far: PriceLimits) -> PriceLimits:
    return PriceLimits(down=far.down - near.up, up=far.up - near.down)


def delivery_order(contract: str) -> tuple[str, int, bool]:
    """Sorts a product's contracts by expiry: a month's own contract ends in its third week."""
    month = parse_contract(contract).month
    return month[:6], int(month[7:] or 3), month[6:7] == "F"


def spreads_between(contracts: Iterable[str]) -> list[tuple[str, str]]:
    """Every (near, far) pair, each of which has a book of its own."""
    return list(combinations(sorted(contracts, key=delivery_order), 2))


def spread_name(near: str, far: str) -> str:
    return f"{near}/{parse_contract(far).month}"


def require_legs(near: str, far: str) -> None:
    first, second = parse_contract(near), parse_contract(far)
    if first.is_option or second.is_option or first.product != second.product:
        problem = N_("%(near)s and %(far)s are not two months of one futures product.")
    elif delivery_order(near) >= delivery_order(far):
        problem = N_("The far month %(far)s must expire after the near month %(near)s.")
    else:
        return
    raise InvalidInput("invalid_spread", problem, field="far", near=near, far=far)


def parse_legs(text: str) -> tuple[str, str]:
    """`TX 202511/202512` as its near and far contracts; an outright has no far one."""
    first, slash, month = text.partition("/")
    near = parse_contract(first)
    if not slash:
        return near.name, ""
    far = parse_contract(f"{near.product} {month}")
    require_legs(near.name, far.name)
    return near.name, far.name


def price_checks(
    price: Decimal | None, condition: Condition, limits: PriceLimits | None, tick: Decimal | None
) -> list[Check]:
    """Without limits the range is unknown, and so is the answer of its checks."""
    if price is None:
        return [market_order_check(condition)]
    down, up = (limits.down, limits.up) if limits else (None, None)
    checks = [
        at_least("price_below_range", N_("Price against the lowest allowed"), price, down, cite(9)),
        at_most("price_above_range", N_("Price against the highest allowed"), price, up, cite(9)),
    ]
    if tick is not None:
        title = N_("The price is a whole number of ticks")
        checks.append(must_be("price_off_tick", title, price % tick == 0, True, cite(6)))
    return checks


def leg_prices(
    spread: Decimal,
    near: PriceLimits,
    far: PriceLimits,
    *,
    near_last: Decimal | None,
    far_last: Decimal | None,
    near_reference: Decimal,
) -> tuple[Decimal, Decimal]:
    """The near and far prices reported when two spread orders meet, by the four steps of Q17."""
    if near_last is not None:
        near_price = near_last
    elif far_last is not None:
        near_price = far_last - spread
    else:
        near_price = near_reference
    far_price = far.hold(near.hold(near_price) + spread)
    return far_price - spread, far_price
