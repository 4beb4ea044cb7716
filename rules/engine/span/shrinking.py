"""A large portfolio's SPAN risk as its lots are closed, which only takes them out of their groups' sums.

Floats rank all the lots at once. They only pick which of them are then measured exactly.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from rules.engine.account import ZERO
from rules.engine.marks import Board
from rules.engine.span.groups import Exposure, GroupRisk, SpanLeg, measure_group, paired_with
from rules.engine.span.parameters import SCENARIO_COUNT, Credit, MonthSpread
from rules.engine.span.portfolio import SpanBreakdown, credits_for, measure, with_credits

_FEWEST_LEGS_TO_RANK = 4
_NO_DELTA = 1e-3
_PAIRED = [paired_with(scenario) for scenario in range(SCENARIO_COUNT)]


@dataclass(frozen=True, slots=True)
class Shrinking:
    layout: "_Layout"
    lots: Mapping[str, int]
    span: SpanBreakdown
    counts: Counter[tuple[str, bool]]  # of the contracts that are left, by sort

    @classmethod
    def of(cls, board: Board, lots: Mapping[str, int]) -> "Shrinking":
        layout = _Layout(board, lots)
        return cls(layout, lots, SpanBreakdown(tuple(layout.groups)), layout.counts)

    def closed(self, closing: Mapping[str, int]) -> "Shrinking":
        lots = changed(self.lots, closing)
        if self._ends_a_sort(closing):
            return self.of(self.layout.board, lots)
        return Shrinking(self.layout, lots, self._without(closing), self.counts - self._ended(closing))

    def span_after(self, closing: Mapping[str, int]) -> SpanBreakdown:
        if self._ends_a_sort(closing):
            return measure(self.layout.board, changed(self.lots, closing))
        return self._without(closing)

    def last_lots(self) -> list[str]:
        """Those that are the last of their sort. Their group's rules may change with them."""
        lone = (sort for sort, count in self.counts.items() if count == 1)
        return [
            name for sort in lone for name in self.layout.members[sort] if abs(self.lots.get(name, 0)) == 1
        ]

    def _ended(self, closing: Mapping[str, int]) -> Counter[tuple[str, bool]]:
        return Counter(self.layout.sorts[name] for name, lots in closing.items() if lots == -self.lots[name])

    def _ends_a_sort(self, closing: Mapping[str, int]) -> bool:
        return any(count == self.counts[sort] for sort, count in self._ended(closing).items())

    def _without(self, closing: Mapping[str, int]) -> SpanBreakdown:
        exposures = [group.exposure for group in self.span.groups]
        for name, lots in closing.items():
            place, leg = self.layout.legs[name]
            exposures[place] = exposures[place].plus([leg._replace(lots=-lots)], -1)
        groups = [
            measure_group(each.group, each.legs, each.rules, each.is_estimate, exposure)
            for each, exposure in zip(self.span.groups, exposures, strict=True)
        ]
        return with_credits(self.layout.board, groups)


def changed(lots: Mapping[str, int], closing: Mapping[str, int]) -> dict[str, int]:
    left = dict(lots)
    for name, change in closing.items():
        left[name] += change
        if not left[name]:
            del left[name]
    return left


class _Layout:
    """Which group each contract is in, under which rules. It holds until the last of some sort is closed."""

    def __init__(self, board: Board, lots: Mapping[str, int]) -> None:
        self.board, self._whole = board, measure(board, lots).groups
        self.legs: dict[str, tuple[int, SpanLeg]] = {}
        self.sorts: dict[str, tuple[str, bool]] = {}
        self.groups: list[GroupRisk] = []  # each with one leg of each sort, to stand for the rest
        published = board.market.span.arrays if board.market.span else {}
        for place, group in enumerate(self._whole):
            samples = {}
            for leg in group.legs:
                name, product = leg.instrument.contract.name, leg.instrument.product
                self.legs[name] = place, leg
                self.sorts[name] = product.code if product.is_option else name, name in published
                samples[self.sorts[name]] = leg
            self.groups.append(replace(group, legs=list(samples.values())))
        self.counts = Counter(self.sorts.values())
        self.members = {
            sort: [name for name in self.sorts if self.sorts[name] == sort] for sort in self.counts
        }

    @cached_property
    def tables(self) -> dict[int, "_Table"]:
        whole = enumerate(self._whole)
        return {place: _Table(group) for place, group in whole if len(group.legs) >= _FEWEST_LEGS_TO_RANK}

    @cached_property
    def credits(self) -> list[tuple[int, int, Credit]]:
        """Those between two groups that are held, each with their places, in the order of their giving."""
        places = {(group.group, group.is_estimate): place for place, group in enumerate(self._whole)}
        return [
            (places[credit.first, is_estimate], places[credit.second, is_estimate], credit)
            for is_estimate in (False, True)
            for credit in credits_for(self.board, is_estimate)
            if (credit.first, is_estimate) in places and (credit.second, is_estimate) in places
        ]

    def least_risks(self, groups: Sequence[GroupRisk], place: int) -> dict[int, Any]:
        """Without a lot of each contract of one group: the least risk of each group that may change."""
        rough = {place: self.tables[place].without_a_lot(groups[place], bool(self.credits))}
        for other in {each for first, second, _credit in self.credits for each in (first, second)} - {place}:
            rough[other] = _Rough.of(groups[other])
        charged = {key: each.charged for key, each in rough.items()}
        left = {key: abs(each.delta) for key, each in rough.items()}
        for first, second, credit in self.credits:
            ratios = {first: float(credit.first_ratio), second: float(credit.second_ratio)}
            spreads = np.minimum(left[first] / ratios[first], left[second] / ratios[second])
            spreads = spreads * (rough[first].delta * rough[second].delta < 0)
            for key, ratio in ratios.items():
                used, size = np.minimum(spreads * ratio, left[key]), abs(rough[key].delta)
                # Next to no delta, the share of it that is used may be anything.
                share = np.where(size < _NO_DELTA, 1, used / np.maximum(size, _NO_DELTA))
                charged[key] = charged[key] - rough[key].price_risk * share * float(credit.rate) - 0.01
                left[key] = left[key] - used
        return {key: np.maximum(charged[key], each.minimum) for key, each in rough.items()}


class _Rough(NamedTuple):
    """A group before its credits, in floats: numbers, or arrays with one for each contract."""

    charged: Any
    minimum: Any
    delta: Any
    price_risk: Any  # at most

    @classmethod
    def of(cls, group: GroupRisk) -> "_Rough":
        charged = group.scan_risk + group.inter_month_charge
        return cls(*map(float, (charged, group.short_option_minimum, group.net_delta, group.price_risk)))


class _Table:
    """What one lot of each contract adds to its group's sums."""

    def __init__(self, group: GroupRisk) -> None:
        self.names = [leg.instrument.contract.name for leg in group.legs]
        self._months = sorted(group.exposure.deltas)
        lots = [Exposure().plus([leg._replace(lots=1 if leg.lots > 0 else -1)]) for leg in group.legs]
        self.values = np.array([lot.value for lot in lots], float)
        self._sums = [
            np.array(column, float).T.copy() for column in zip(*map(self._columns, lots), strict=True)
        ]

    def _columns(self, exposure: Exposure) -> tuple[Sequence[Any], ...]:
        deltas = [exposure.deltas.get(month, ZERO) for month in self._months]
        return exposure.losses, deltas, list(exposure.short_options.values())

    def without_a_lot(self, group: GroupRisk, with_credits: bool) -> _Rough:
        losses, deltas, shorts = (
            np.array(whole, float)[:, None] - lots
            for whole, lots in zip(self._columns(group.exposure), self._sums, strict=True)
        )
        rules, rate = group.rules, float(group.legs[0].instrument.rate)
        worst = losses.max(0)
        charged = np.maximum(worst, 0) + self._charges(deltas, rules.month_spreads) * rate
        short_lots = shorts.max(0) if rules.minimum_on_larger_side else shorts.sum(0)
        minimum = float(rules.short_option_minimum) * rate * short_lots
        if not with_credits:
            return _Rough(charged, minimum, 0.0, 0.0)
        # Floats cannot tell which of two close scenarios is the worst, so either may be.
        may_be_worst = losses >= worst - 0.01 - abs(losses).max(0) * 1e-10
        risks = (losses + losses[_PAIRED] - losses[0] - losses[1]) / 2
        return _Rough(charged, minimum, deltas.sum(0), np.where(may_be_worst, risks, 0).max(0).clip(0))

    def _charges(self, deltas: Any, spreads: Sequence[MonthSpread]) -> Any:
        sides, charges = (np.maximum(deltas, 0), np.maximum(-deltas, 0)), 0.0
        for spread in spreads if len(self._months) > 1 else ():
            for ranges in ((spread.one, spread.other), (spread.other, spread.one)):
                legs = [
                    (
                        side,
                        [row for row, month in enumerate(self._months) if each.covers(month)],
                        float(each.ratio),
                    )
                    for side, each in zip(sides, ranges, strict=True)
                ]
                count = np.minimum(*(side[rows].sum(0) / ratio for side, rows, ratio in legs))
                for side, rows, ratio in legs:
                    left = count * ratio
                    for row in rows:
                        taken = np.minimum(side[row], left)
                        side[row] -= taken
                        left = left - taken
                charges += count * float(spread.charge)
        return charges
