"""Lets the search for a plan go quickly through hundreds of contracts that SPAN ties together.

It does so as the account's margin, or as the cap on what its pledged securities count for.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from math import inf

import numpy as np

from rules.engine.account import ZERO
from rules.engine.holdings import net_lots
from rules.engine.liquidation_search import Left, Part, Step, in_parts
from rules.engine.marks import board_for
from rules.engine.span.margin import group_surcharge, span_lines
from rules.engine.span.portfolio import SpanBreakdown
from rules.engine.span.shrinking import Shrinking, changed
from rules.engine.statement import pledge_counted


def quickened(part: Part, few: int) -> Part:
    """Only for plain lots in one currency. With `few` contracts left, the ordinary search goes on."""
    q, holdings = part.q, part.statement.holdings.values()
    account, lots = q.account, net_lots(q.account.positions)
    is_plain = not account.pooled_positions and all(
        not each.day_trade and each.lots * lots.get(each.contract, 0) > 0 for each in account.positions
    )
    products = [holding.instrument.product for holding in holdings]
    if (
        not is_plain
        or len({each.currency for each in products}) > 1
        or any(p.adjusted_from for p in products)
    ):
        return part
    risk = Shrinking.of(board_for(q.market, q.at), lots)
    if account.terms.span:
        return _SpanPart(part, few, part.held, risk)
    unpledged = replace(q, account=replace(account, pledged=ZERO))
    excess = part.statement.excess_margin - pledge_counted(q, risk.span)
    return _PledgedPart(part, risk, in_parts(unpledged, excess, part.policy))


class _QuickPart(Part):
    """`q` stays the first part's. Of `statement`, only the initial and the excess margin follow the lots."""

    def __init__(self, first: Part, held: Mapping[str, int], initial: Decimal, equity: Decimal) -> None:
        self.q, self.held, self.policy, self._later, self._choice = first.q, held, first.policy, {}, []
        balance = first.statement.balance + equity - first.statement.equity
        self.statement = replace(first.statement, initial_margin=initial, balance=balance, margin_lines=[])

    def _one_lot_of(self, contracts: Iterable[str]) -> dict[str, int]:
        return {name: -1 if self.held[name] > 0 else 1 for name in contracts}

    def _while_hopeful(self, hopes: Iterable[tuple[float, tuple[str, ...]]]) -> Iterator[Step]:
        """A hope is no less than what those contracts free, or minus infinity if they surely gain nothing."""
        best = -inf
        for hope, contracts in sorted(hopes, reverse=True):
            if hope < best or hope == -inf:
                return
            yield (step := self.step(contracts))
            if step.gain > ZERO:
                best = max(best, float(step.freed))


class _PledgedPart(_QuickPart):
    """Its margin is that of its separate parts. Only the pledge looks at them all."""

    def __init__(self, first: Part, risk: Shrinking, left: Left) -> None:
        self._first, self._risk, self._left = first, risk, left
        self._counted = pledge_counted(first.q, risk.span)
        initial = sum((each.statement.initial_margin for each in left.parts), ZERO)
        super().__init__(first, left.held, initial, left.excess + self._counted + initial)
        self.statement.margin_lines = [line for each in left.parts for line in each.statement.margin_lines]

    def _make(self, closing: Mapping[str, int]) -> Part:
        return _PledgedPart(self._first, self._risk.closed(closing), self._left.closed(closing))

    def step(self, contracts: tuple[str, ...]) -> Step:
        unpledged = self._unpledged(contracts)
        counted = pledge_counted(self.q, self._risk.span_after(self._one_lot_of(contracts)))
        return unpledged._replace(gain=unpledged.gain + counted - self._counted)

    def best_steps(self, candidates: Iterable[tuple[str, ...]]) -> Iterator[Step]:
        return self._while_hopeful((float(self._unpledged(each).freed), each) for each in candidates)

    def _unpledged(self, contracts: tuple[str, ...]) -> Step:
        return self._left.parts[self._left.places[contracts[0]]].step(contracts)


class _SpanPart(_QuickPart):
    def __init__(self, first: Part, few: int, held: Mapping[str, int], risk: Shrinking) -> None:
        self._first, self._few, self._risk = first, few, risk
        super().__init__(first, held, *self._initial_and_equity(risk.span))

    def _make(self, closing: Mapping[str, int]) -> Part:
        first, held = self._first, changed(self.held, closing)
        if len(held) <= self._few:
            return first.closed(
                {name: gone for name, n in first.held.items() if (gone := held.get(name, 0) - n)}
            )
        return _SpanPart(first, self._few, held, self._risk.closed(closing))

    def step(self, contracts: tuple[str, ...]) -> Step:
        initial, equity = self._initial_and_equity(self._risk.span_after(self._one_lot_of(contracts)))
        before = self.statement
        return Step(before.initial_margin - initial, equity - initial - before.excess_margin, contracts)

    def best_steps(self, candidates: Iterable[tuple[str, ...]]) -> Iterator[Step]:
        return self._while_hopeful((self._most_freed.get(each, inf), each) for each in candidates)

    def _initial_and_equity(self, span: SpanBreakdown) -> tuple[Decimal, Decimal]:
        """At the mark, only an option's premium and the cap on a pledge move equity."""
        q, was = self._first.q, self._first.statement
        assert was.span is not None
        (line,) = span_lines(q, self._risk.layout.board, span)
        equity = was.equity + was.span.net_option_value - span.net_option_value
        if q.account.pledged:
            equity += pledge_counted(q, span) - pledge_counted(q, was.span)
        return line.each.initial, equity

    @cached_property
    def _most_freed(self) -> dict[tuple[str, ...], float]:
        q, span, layout, most = self.q, self._risk.span, self._risk.layout, dict[tuple[str, ...], float]()
        ratio, cap = float(q.thresholds.span_initial_ratio), float(q.thresholds.collateral_cap_ratio)
        weights = [ratio * (1 + float(group_surcharge(q, each, "initial"))) for each in span.groups]
        weighted = sum(weight * float(each.risk) for weight, each in zip(weights, span.groups, strict=True))
        value, pledged = float(span.net_option_value), float(q.account.pledged)
        for place, table in layout.tables.items():
            group = span.groups[place]
            least = layout.least_risks(span.groups, place).items()
            changes = {key: risks - float(span.groups[key].risk) for key, risks in least}
            added, values = sum(changes.values()), value - table.values
            after = weighted + sum(change * weights[key] for key, change in changes.items())
            freed = float(self.statement.initial_margin) - np.maximum(after - values, 0)
            gains = freed + table.values
            if pledged:
                counted = np.minimum(pledged, np.maximum(float(span.risk) + added - values, 0) * cap)
                gains += counted - float(pledge_counted(q, span))
            # A charge is rounded up to a cent of its currency; floats err by far less than the rest.
            size = (
                weighted + abs(value) + max(float(max(map(abs, span.groups[key].losses))) for key in changes)
            )
            slack = 0.02 * float(group.legs[0].instrument.rate) * (weights[place] + cap) + 0.01
            slack += size * (1e-8 if layout.credits else 1e-10)
            hopes = np.where(gains + slack > 0, freed + slack, -inf).tolist()
            most.update(zip(zip(table.names), hopes, strict=True))
        for name in self._risk.last_lots():
            most.pop((name,), None)
        return most
