"""Follows the policy in liquidation.py, at a cost that grows with contracts and not with lots."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from math import ceil
from typing import NamedTuple

from rules.engine.account import ZERO, AccountQuestion, Combination, Position
from rules.engine.marks import board_for
from rules.engine.statement import compute_statement
from rules.engine.trades import apply_trade


class Step(NamedTuple):
    """One lot of each of these contracts."""

    freed: Decimal
    gain: Decimal  # in equity less initial margin
    contracts: tuple[str, ...]


Choice = tuple[tuple[object, ...], Step]  # the least goes first


class Policy(NamedTuple):
    actionable: Callable[[AccountQuestion], Mapping[str, int]]
    choose: Callable[["Part"], Choice | None]
    quicken: Callable[["Part"], "Part"] = lambda part: part  # to one that gives the same answers sooner


def after_closing(q: AccountQuestion, contract: str, lots: int, day_trade: bool = False) -> AccountQuestion:
    """At the mark, so that closing a future leaves equity as it was."""
    mark = board_for(q.market, q.at)[contract].mark
    account = apply_trade(q.account, q.market, contract, lots, ZERO if mark is None else mark, day_trade)
    return AccountQuestion(q.at, account, q.market, q.thresholds)


class Part:
    """Positions whose margin depends on no others, as an account of their own. Each is measured once."""

    def __init__(self, q: AccountQuestion, policy: Policy) -> None:
        self.q, self.statement, self.held = q, compute_statement(q), policy.actionable(q)
        self.policy, self._later = policy, dict[tuple[tuple[str, int], ...], Part]()
        self._choice: list[Choice | None] = []
        self._steps: dict[tuple[str, ...], Step] = {}

    def closed(self, closing: Mapping[str, int]) -> "Part":
        if (key := tuple(closing.items())) not in self._later:
            self._later[key] = self._make(closing)
        return self._later[key]

    def step(self, contracts: tuple[str, ...]) -> Step:
        if contracts not in self._steps:
            before, after = self.statement, compute_statement(self._after(_lots_of(contracts, self.held, 1)))
            freed = before.initial_margin - after.initial_margin
            self._steps[contracts] = Step(freed, after.excess_margin - before.excess_margin, contracts)
        return self._steps[contracts]

    def best_steps(self, candidates: Iterable[tuple[str, ...]]) -> Iterable[Step]:
        """It may leave out any that gains nothing, or that frees less than one that gains."""
        return map(self.step, candidates)

    @property
    def choice(self) -> Choice | None:
        if not self._choice:
            self._choice.append(self.policy.choose(self))
        return self._choice[0]

    def _make(self, closing: Mapping[str, int]) -> "Part":
        return Part(self._after(closing), self.policy)

    def _after(self, closing: Mapping[str, int]) -> AccountQuestion:
        q = self.q
        for contract, lots in closing.items():
            q = after_closing(q, contract, lots)
        return q


@dataclass(frozen=True, slots=True)
class Left:
    """What is left of the account. A step changes only the parts that it touches."""

    parts: list[Part]
    places: Mapping[str, int]  # of each contract's part
    held: Mapping[str, int]
    excess: Decimal

    def closed(self, closing: Mapping[str, int]) -> "Left":
        parts, held, excess = list(self.parts), dict(self.held), self.excess
        by_part: dict[int, dict[str, int]] = {}
        for contract, lots in closing.items():
            if lots:
                by_part.setdefault(self.places[contract], {})[contract] = lots
                held[contract] += lots
                if not held[contract]:
                    del held[contract]
        for place, lots_by_contract in by_part.items():
            parts[place] = parts[place].closed(lots_by_contract)
            excess += parts[place].statement.excess_margin - self.parts[place].statement.excess_margin
        return Left(parts, self.places, held, excess)

    def best_step(self) -> Step | None:
        best = min(filter(None, (part.choice for part in self.parts if part.held)), default=None)
        return best[1] if best else None


def in_parts(q: AccountQuestion, excess: Decimal, policy: Policy) -> Left:
    parts = [policy.quicken(Part(each, policy)) for each in _apart(q)]
    places = {
        position.contract: place for place, part in enumerate(parts) for position in part.q.account.positions
    }
    return Left(parts, places, policy.actionable(q), excess)


def lots_to_close(q: AccountQuestion, excess: Decimal, policy: Policy) -> dict[str, int]:
    """Until `excess`, the account's equity less its initial margin, is no longer below zero."""
    left = in_parts(q, excess, policy)
    orders: Counter[str] = Counter()
    taken: list[Step] = []
    while left.excess < ZERO:
        if (step := left.best_step()) is not None:
            # Steps may take turns: one leg of a spread, then the leg that this has left bare.
            cycle, taken = (taken[taken.index(step) :], []) if step in taken else ([step], [*taken, step])
            if not (count := _repeats(left, cycle)):
                cycle, count = [step], 1
            closing = _lots_of(_contracts_of(cycle), left.held, count)
        else:
            # No lot and no pair helps, as in a butterfly under SPAN; only the whole can.
            closing = {contract: -lots for contract, lots in left.held.items()}
            if left.closed(closing).excess <= left.excess:
                break
        orders.update(closing)
        left = left.closed(closing)
    return orders


def _apart(q: AccountQuestion) -> Iterator[AccountQuestion]:
    """Lots affect each other's margin as spreads or combinations. Under SPAN, or with a pledge, all do."""
    account, board = q.account, board_for(q.market, q.at)
    if account.terms.span or account.pledged:
        yield q
        return
    groups = {}
    for name in {position.contract for position in account.positions}:
        product = board[name].product
        groups[name] = name if product.is_option else f"futures of {product.spread_group or product.code}"
    combinations = [each for each in account.combinations if each.first in groups and each.second in groups]
    for each in combinations:
        kept, merged = groups[each.first], groups[each.second]
        groups = {name: kept if group == merged else group for name, group in groups.items()}
    members: dict[str, tuple[list[Position], list[Combination]]] = {}
    for position in account.positions:
        members.setdefault(groups[position.contract], ([], []))[0].append(position)
    for each in combinations:
        members[groups[each.first]][1].append(each)
    for positions, designated in members.values():
        part = replace(account, balances={}, positions=tuple(positions), combinations=tuple(designated))
        yield AccountQuestion(q.at, part, q.market, q.thresholds)


def _lots_of(contracts: Iterable[str], held: Mapping[str, int], count: int) -> dict[str, int]:
    return {name: n * (-count if held[name] > 0 else count) for name, n in Counter(contracts).items()}


def _contracts_of(steps: Iterable[Step]) -> list[str]:
    return [contract for step in steps for contract in step.contracts]


def _repeats(left: Left, cycle: list[Step]) -> int:
    """How often going lot by lot would take these steps, found by halving."""
    contracts, gain, held = _contracts_of(cycle), sum(step.gain for step in cycle), left.held

    def gains_the_same(count: int) -> bool:
        return left.closed(_lots_of(contracts, held, count)).excess - left.excess == gain * count

    def is_still_best(count: int) -> bool:
        later = left.closed(_lots_of(contracts, held, count - 1))
        for step in cycle:
            if later.excess >= ZERO or later.best_step() != step:
                return False
            later = later.closed(_lots_of(step.contracts, held, 1))
        return True

    least = int(len(cycle) == 1)
    room = (abs(held.get(name, 0)) // n for name, n in Counter(contracts).items())
    count = _most(gains_the_same, least, min(ceil(-left.excess / gain), *room))
    return count if least == len(held) else _most(is_still_best, least, count)


def _most(holds: Callable[[int], bool], low: int, high: int) -> int:
    """It is known to hold for `low`, and usually does for `high`."""
    count = high
    while low < high:
        if holds(count):
            low = count
        else:
            high = count - 1
        count = (low + high + 1) // 2
    return low
