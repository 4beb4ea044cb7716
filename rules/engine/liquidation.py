"""The policy for a liquidation (代為沖銷): which lots to close. execution.py makes orders of them."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from enum import StrEnum
from itertools import combinations
from math import ceil

from rules.engine import day_trades
from rules.engine.account import ZERO, AccountQuestion, AccountState
from rules.engine.citations import qa
from rules.engine.holdings import closing_orders, lots_on_both_sides, net_lots, room_to_close
from rules.engine.liquidation_search import Choice, Part, Policy, after_closing, lots_to_close
from rules.engine.market import Market
from rules.engine.marks import board_for
from rules.engine.sessions import Phase
from rules.engine.statement import Statement, compute_statement
from rules.engine.text import N_
from rules.engine.thresholds import Thresholds
from rules.engine.trades import closable
from rules.engine.verdicts import Check, Verdict, at_least, must_be

# Beyond this many contracts, only lots that are margined together are tried as pairs.
_MOST_CONTRACTS_TO_PAIR_FREELY = 12

_Plan = tuple[Mapping[str, int], Mapping[str, int], Check]  # net lots, and lots on both sides


class Reason(StrEnum):
    RISK_INDICATOR = "risk_indicator"
    MARGIN_CALL = "margin_call"
    DAY_TRADE = "day_trade"


class PlanOutcome(StrEnum):
    ORDERS = "orders"
    NOTHING_TO_CLOSE = "nothing_to_close"
    WAITING = "waiting"  # more must be closed, in a product that is not trading now


@dataclass(frozen=True, slots=True)
class Cover:
    """A liquidation order that is still open. Its lots count as closed, so none is ordered twice."""

    contract: str
    lots: int
    day_trade: bool = False


@dataclass(frozen=True, slots=True)
class LiquidationQuestion:
    at: datetime
    account: AccountState
    market: Market
    thresholds: Thresholds
    reason: Reason
    cover: tuple[Cover, ...] = ()
    only: tuple[str, ...] = ()  # when it continues an earlier plan: the contracts that are left of it


def plan_liquidation(question: LiquidationQuestion) -> Verdict:
    """The figure `orders` is signed lots by contract, sorted.

    An omnibus account may have `both_sides` too: the further lots to close on each side of a contract.
    """
    q = AccountQuestion(question.at, question.account, question.market, question.thresholds)
    for order in question.cover:
        held = room_to_close(q.account.positions)[order.contract, order.lots > 0]
        if lots := closable(held, order.lots):  # the market may not know a contract that is no longer held
            q = after_closing(q, order.contract, lots, order.day_trade)
    orders, both, check = _PLANNERS[question.reason](q)
    if question.only:
        orders = {contract: lots for contract, lots in orders.items() if contract in question.only}
        both = {contract: lots for contract, lots in both.items() if contract in question.only}
    idle = PlanOutcome.NOTHING_TO_CLOSE if check.passed or not q.account.positions else PlanOutcome.WAITING
    figures: dict[str, object] = {"reason": question.reason.value, "orders": dict(sorted(orders.items()))}
    if both:
        figures["both_sides"] = dict(sorted(both.items()))
    return Verdict((PlanOutcome.ORDERS if orders or both else idle).value, figures, (check,))


def planned_orders(plan: Verdict) -> list[tuple[str, int]]:
    return closing_orders(plan.figures["orders"], plan.figures.get("both_sides", {}))


def actionable_contracts(q: AccountQuestion) -> set[str]:
    return {*actionable_lots(q), *_actionable_pairs(q)}


def actionable_lots(q: AccountQuestion) -> dict[str, int]:
    return _actionable(q, net_lots(q.account.positions))


def _actionable_pairs(q: AccountQuestion) -> dict[str, int]:
    return _actionable(q, lots_on_both_sides(q.account.positions))


def _actionable(q: AccountQuestion, held: Mapping[str, int]) -> dict[str, int]:
    board, signed = board_for(q.market, q.at), q.account.terms.checklist_signed
    return {contract: lots for contract, lots in held.items() if board[contract].is_actionable(signed)}


def _close_everything(q: AccountQuestion) -> _Plan:
    orders = {contract: -lots for contract, lots in actionable_lots(q).items()}
    both = _actionable_pairs(q)
    left = sum(
        abs(each.lots)
        for each in q.account.positions
        if each.contract not in orders and each.contract not in both
    )
    return (
        orders,
        both,
        must_be("lots_left", N_("Lots left in products that cannot be acted on now"), left, 0, qa(35)),
    )


def _close_day_trades(q: AccountQuestion) -> _Plan:
    orders: Counter[str] = Counter()
    left = 0
    for position in q.account.positions:
        if position.day_trade and q.at >= day_trades.timetable(q, position).forced_from:
            if board_for(q.market, q.at)[position.contract].session.phase is Phase.REGULAR:
                orders[position.contract] -= position.lots
            else:
                left += abs(position.lots)
    title = N_("Overdue day-trade lots left after the plan")
    return orders, {}, must_be("day_trade_lots_left", title, left, 0, day_trades.CITATION)


def _close_until_covered(q: AccountQuestion) -> _Plan:
    orders: Mapping[str, int] = {}
    statement = compute_statement(q)
    if statement.excess_margin < ZERO:
        orders = lots_to_close(q, statement.excess_margin, Policy(actionable_lots, _next_step, _quicken))
        for contract, lots in orders.items():
            q = after_closing(q, contract, lots)
        statement = compute_statement(q)
    both = {}
    for contract, held, gain in _pairs_in_order(q, statement):
        if statement.excess_margin < ZERO:
            both[contract] = min(held, ceil(-statement.excess_margin / gain))
            statement = compute_statement(q := _after_pairs(q, contract, both[contract]))
    title = N_("Equity against the initial margin of what is left")
    return (
        orders,
        both,
        at_least("covers_what_is_left", title, statement.equity, statement.initial_margin, qa(35)),
    )


def _pairs_in_order(q: AccountQuestion, statement: Statement) -> list[tuple[str, int, Decimal]]:
    """Lots on both sides bear no risk, so they go last. Each contract, its pairs, and what one frees."""
    found = []
    for contract, held in _actionable_pairs(q).items() if statement.excess_margin < ZERO else ():
        gain = compute_statement(_after_pairs(q, contract, 1)).excess_margin - statement.excess_margin
        if gain > ZERO:
            found.append((_rank(q, contract), -gain, contract, held))
    return [(contract, held, -loss) for _place, loss, contract, held in sorted(found)]


def _after_pairs(q: AccountQuestion, contract: str, lots: int) -> AccountQuestion:
    return after_closing(after_closing(q, contract, -lots), contract, lots)


def _rank(q: AccountQuestion, contract: str) -> int:
    agreed, codes = q.account.terms.liquidation_order, board_for(q.market, q.at)[contract].product.codes
    return next((place for place, code in enumerate(agreed) if code in codes), len(agreed))


def _quicken(part: Part) -> Part:
    account = part.q.account
    if not (account.terms.span or account.pledged) or len(part.held) <= _MOST_CONTRACTS_TO_PAIR_FREELY:
        return part
    from rules.engine.liquidation_span import quickened  # NumPy loads slowly, and few plans need it.

    return quickened(part, _MOST_CONTRACTS_TO_PAIR_FREELY)


def _next_step(part: Part) -> Choice | None:
    """Of the steps that help, the first in the agreed order, and there the one that frees most margin."""
    for turn, candidates in _in_agreed_order(part):
        if steps := [step for step in part.best_steps(candidates) if step.gain > ZERO]:
            return min(((turn, -step.freed, -step.gain, step.contracts), step) for step in steps)
    return None


def _in_agreed_order(part: Part) -> Iterator[tuple[tuple[int, int], list[tuple[str, ...]]]]:
    """Product by product: its single lots, then the pairs that it completes. Unlisted products come last."""
    terms, held = part.q.account.terms, part.held
    rank = {contract: _rank(part.q, contract) for contract in held}
    pairs = {
        tuple(sorted(line.contracts)) for line in part.statement.margin_lines if len(line.contracts) == 2
    }
    if terms.span and len(held) <= _MOST_CONTRACTS_TO_PAIR_FREELY:
        pairs = set(combinations(sorted(held), 2))
    for place in sorted(set(rank.values())):
        yield (place, 1), [(contract,) for contract in held if rank[contract] == place]
        yield (
            (place, 2),
            [(a, b) for a, b in pairs if a in held and b in held and max(rank[a], rank[b]) == place],
        )


_PLANNERS = {
    Reason.RISK_INDICATOR: _close_everything,
    Reason.MARGIN_CALL: _close_until_covered,
    Reason.DAY_TRADE: _close_day_trades,
}
