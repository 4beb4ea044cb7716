"""The parts that accounts are made of, and what the engine says of them.

A unit's figures are what its legs are worth, and its margin.
"""

from dataclasses import fields
from datetime import UTC, datetime
from decimal import Decimal
from enum import IntEnum
from functools import cache, lru_cache
from math import floor
from typing import Any, NamedTuple

from rules.engine.account import ZERO, AccountQuestion, AccountState, Category, Combination, Position, Terms
from rules.engine.contracts import product_of
from rules.engine.margin.combinations import combination_levels
from rules.engine.margin.lines import Method
from rules.engine.margin.lots import lot_levels
from rules.engine.market import Market
from rules.engine.marks import Board
from rules.engine.sessions import is_actionable
from rules.engine.statement import compute_statement
from rules.engine.thresholds import Thresholds
from rules.market.limits import is_option

CENTS = 100
# With these limits no sum can pass 2**62. Whatever exceeds one goes to the exact engine.
LARGEST_UNIT, MOST_UNITS, LARGEST_AMOUNT = 2**36, 2**24, 2**60
# A unit's figures, and an account's sums. The last two count units.
EQUITY, MAINTENANCE, NUMERATOR, DENOMINATOR, UNKNOWN, ACTIONABLE = FIGURES = range(6)
UNPRICED = (0, 0, 0, 0, 1, 1)
ROUNDING = 8  # cents: more than two figures of a unit can be out together, with their three parts each
_LONG_AGO = datetime(2000, 1, 1, tzinfo=UTC)


class Kind(IntEnum):
    ALONE = 0  # a lot at its own margin
    DAY_TRADE = 1
    SPREAD = 2
    COMBINATION = 3
    UNDER_SPAN = 4  # a lot with no margin of its own
    TONIGHT = 5  # takes a lot that was opened tonight, in an exempt product, out of risk equity


class MarginRules(NamedTuple):
    """The thresholds that margin depends on, so that accounts which differ in others share their units."""

    far_month_surcharge: Decimal
    far_strike_surcharge: Decimal
    farthest_strike_surcharge: Decimal
    day_trade_margin_ratio: Decimal
    verticals_at_net_value: bool
    other_option_surcharge: Decimal
    stock_time_spread_floor: Decimal | None

    @classmethod
    def of(cls, thresholds: Thresholds) -> "MarginRules":
        return cls._make([getattr(thresholds, name) for name in cls._fields])


class Leg(NamedTuple):
    contract: str
    side: int  # 1 or -1
    surcharge: Decimal = ZERO
    initial_surcharge: Decimal = ZERO


class Unit(NamedTuple):
    """Bought at a price of zero: what it really cost is in the account's cash."""

    kind: Kind
    legs: tuple[Leg, ...]
    rules: MarginRules
    method: Method | None = None  # of a combination
    category: Category = Category.NATURAL


def in_cents(amount: Decimal) -> int:
    return floor(amount * CENTS)


def price_contract(name: str, board: Board) -> tuple[int, ...]:
    """One lot bought, at its mark and at its risk mark, in the places that `weights_of` draws on."""
    try:
        instrument = board[name]
        mark, risk_mark = instrument.prices()
        value = in_cents(mark * instrument.point_value)
        risk_value = value if risk_mark is mark else in_cents(risk_mark * instrument.point_value)
    except Exception:  # The engine meets it again in each holder, and raises the alert.
        return UNPRICED
    if abs(value) > LARGEST_UNIT or abs(risk_value) > LARGEST_UNIT:
        return UNPRICED
    return (
        value,
        value,
        risk_value,
        risk_value,
        0,
        is_actionable(instrument.product, instrument.session.phase, True),
    )


def weights_of(unit: Unit, leg: Leg) -> tuple[int, ...]:
    """How much of its contract's figures the leg adds to the unit's."""
    side = leg.side
    if unit.kind is Kind.TONIGHT:
        return 0, 0, -side, 0, 1, 1
    if not is_option(leg.contract):
        return side, 0, side, 0, 1, 1
    return 0, -side if unit.kind is Kind.UNDER_SPAN else 0, side, side, 1, 1


def pays_margin(unit: Unit) -> bool:
    if unit.kind is Kind.ALONE:
        return unit.legs[0].side < 0 or not is_option(unit.legs[0].contract)
    return unit.kind not in (Kind.UNDER_SPAN, Kind.TONIGHT)


def has_fixed_margin(unit: Unit, market: Market) -> bool:
    """No price changes it: only the terms, the rates and the day do."""
    if unit.method in (Method.CREDIT_VERTICAL, Method.DEBIT_VERTICAL):
        return not unit.rules.verticals_at_net_value
    return unit.kind is not Kind.DAY_TRADE and all(
        not is_option(name) and (terms := market.terms.get(product_of(name))) and not terms.by_rate
        for name, *_rest in unit.legs
    )


def price_margin(unit: Unit, board: Board) -> tuple[int, ...]:
    try:
        maintenance, initial = _margin(unit, board)
        maintenance_cents, initial_cents = floor(maintenance * CENTS), floor(initial * CENTS)
    except Exception:
        return UNPRICED
    if abs(maintenance_cents) > LARGEST_UNIT or abs(initial_cents) > LARGEST_UNIT:
        return UNPRICED
    return 0, maintenance_cents, 0, initial_cents, 0, 0


def _margin(unit: Unit, board: Board) -> tuple[Decimal, Decimal]:
    """Maintenance margin, and initial margin at the risk marks."""
    first, thresholds = unit.legs[0], _thresholds(unit.rules)
    if unit.kind is Kind.ALONE:
        levels = lot_levels(board[first.contract], first.surcharge, thresholds, first.initial_surcharge)
        return levels.maintenance, levels.risk_initial
    q = AccountQuestion(board.at, _holder(unit), board.market, thresholds)
    if unit.method is not None and not unit.rules.verticals_at_net_value:
        levels = combination_levels(q, unit.method, board[first.contract], board[unit.legs[1].contract])
        return levels.maintenance, levels.risk_initial
    statement = compute_statement(q)
    return statement.maintenance_margin, statement.risk_initial_margin


@cache
def _thresholds(rules: MarginRules) -> Thresholds:
    """The others are None: if margin comes to depend on one, the unit has no price, not a wrong one."""
    values: dict[str, Any] = dict.fromkeys(field.name for field in fields(Thresholds))
    return Thresholds(**values | rules._asdict())


@lru_cache(maxsize=2**16)
def _holder(unit: Unit) -> AccountState:
    """Its lots are new, as a day trade must be, but were not opened tonight."""
    legs, day_trade = unit.legs, unit.kind is Kind.DAY_TRADE
    return AccountState(
        {},
        tuple(Position(leg.contract, leg.side, ZERO, True, day_trade, _LONG_AGO) for leg in legs),
        Terms(category=unit.category),
        (Combination(legs[0].contract, legs[1].contract, 1),) if unit.kind is Kind.COMBINATION else (),
        surcharges={product_of(leg.contract): leg.surcharge for leg in legs if leg.surcharge},
        initial_surcharges={
            product_of(leg.contract): share for leg in legs if (share := leg.initial_surcharge)
        },
    )
