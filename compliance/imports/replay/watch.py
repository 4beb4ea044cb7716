"""When an account must next be judged: as soon as prices may have used up what it has to spare."""

from collections import defaultdict
from decimal import Decimal
from math import inf

from compliance.imports.replay.stage import Stage
from rules.engine.account import AccountQuestion
from rules.engine.risk import liquidation_ratio
from rules.engine.statement import Statement

# A point moves an option's or a stock future's value and its margin, in a combination more than once.
_CAUTION = 4
_SMALL_MOVE = 0.0005  # the share of a price after which a margin that moves in steps is looked at again
_ROUNDING = 1e-7


def next_look(
    stage: Stage, q: AccountQuestion, statement: Statement, notified: bool, after: int, before: int
) -> int:
    spare, in_steps = _to_spare(q, statement, notified)
    falls, rises, prices = _exposures(stage, q, statement)
    for contract, price in prices.items():
        share = float(spare) / len(prices)
        down, up = (share / side[contract] if side[contract] else inf for side in (falls, rises))
        if in_steps:
            down, up = (min(room, abs(price) * _SMALL_MOVE) for room in (down, up))
        track = stage.tape.tracks[contract]
        before = track.first_outside(price - down + _ROUNDING, price + up - _ROUNDING, after, before)
    return before


def _to_spare(q: AccountQuestion, statement: Statement, notified: bool) -> tuple[Decimal | float, bool]:
    """The loss that could bring the next notice or liquidation, and whether a step might bring it sooner."""
    over_maintenance = statement.equity - statement.maintenance_margin
    if statement.risk_fraction is None:
        return inf if notified else over_maintenance, True
    ratio = liquidation_ratio(q)
    over_ratio = statement.risk_fraction[0] - ratio * statement.risk_fraction[1]
    if over_ratio < 0:  # and spared at night, for as long as it covers maintenance
        return over_maintenance, False
    has_steps = statement.short_option_value and q.thresholds.farthest_strike_surcharge
    in_steps = bool(has_steps) and over_ratio < ratio * statement.risk_initial_margin
    return over_ratio if notified else min(over_ratio, over_maintenance), in_steps


def _exposures(
    stage: Stage, q: AccountQuestion, statement: Statement
) -> tuple[dict[str, float], dict[str, float], dict[str, float]]:
    """By contract on the tape: the most that a point's fall, and a point's rise, can cost; and its price."""
    falls: dict[str, float] = defaultdict(float)
    rises: dict[str, float] = defaultdict(float)
    prices = {}
    for name, holding in statement.holdings.items():
        instrument = holding.instrument
        point = float(abs(holding.lots) * instrument.point_value)
        is_plain = not (instrument.product.is_option or instrument.terms.by_rate or statement.span)
        drivers = {name: instrument.quote.last, stage.spot_future(instrument.product): instrument.terms.spot}
        for contract, price in drivers.items():
            if contract is None or price is None or contract not in stage.tape.tracks:
                continue
            prices[contract] = float(price)
            if is_plain:
                (falls if holding.lots > 0 else rises)[contract] += point
            else:
                falls[contract] += point * _CAUTION
                rises[contract] += point * _CAUTION
    return falls, rises, prices
