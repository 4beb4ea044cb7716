"""The risk of one product group, in TWD."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, Decimal
from typing import NamedTuple

from rules.engine.account import ZERO
from rules.engine.marks import Instrument
from rules.engine.span.parameters import SCENARIO_COUNT, GroupRules, MonthRange, MonthSpread, RiskArray

CENT = Decimal("0.01")
_PAIRED_SCENARIOS = 14  # they come in pairs: one price move, volatility up and down


def paired_with(scenario: int) -> int:
    return scenario ^ 1 if scenario < _PAIRED_SCENARIOS else scenario


class SpanLeg(NamedTuple):
    instrument: Instrument
    lots: int
    array: RiskArray


class Exposure(NamedTuple):
    """The sums over a group's legs."""

    losses: Sequence[Decimal] = (ZERO,) * SCENARIO_COUNT
    deltas: Mapping[str, Decimal] = {}  # by month
    short_options: Mapping[str, int] = {"C": 0, "P": 0}
    value: Decimal = ZERO
    risk_value: Decimal = ZERO

    def plus(self, legs: Sequence[SpanLeg], times: int = 1) -> "Exposure":
        """With `times` of -1, these legs are taken out."""
        losses, deltas, short_options = self.losses, dict(self.deltas), dict(self.short_options)
        value, risk_value = self.value, self.risk_value
        for instrument, held, array in legs:
            lots = held * times
            scale = lots * instrument.rate
            losses = [total + loss * scale for total, loss in zip(losses, array.losses, strict=True)]
            month, right = instrument.contract.month[:6], instrument.contract.right
            deltas[month] = deltas.get(month, ZERO) + array.delta * lots
            if right is not None:
                mark, risk_mark = instrument.prices()
                value += mark * instrument.point_value * lots
                risk_value += risk_mark * instrument.point_value * lots
                short_options[right] += max(-held, 0) * times
        return Exposure(losses, deltas, short_options, value, risk_value)


_NO_RULES, _NOTHING = GroupRules(), Exposure()


@dataclass(slots=True)
class GroupRisk:
    group: str
    legs: Sequence[SpanLeg]
    is_estimate: bool
    losses: tuple[Decimal, ...]  # in each scenario
    net_delta: Decimal
    inter_month_charge: Decimal  # 跨月價差風險值
    short_option_minimum: Decimal  # 空方選擇權最低風險值
    net_option_value: Decimal  # 淨選擇權價值
    risk_net_option_value: Decimal  # at the risk mark
    inter_commodity_credit: Decimal = ZERO  # 跨商品價差折抵值
    rules: GroupRules = _NO_RULES
    exposure: Exposure = _NOTHING

    @property
    def currency(self) -> str:
        return self.legs[0].instrument.product.currency

    @property
    def scan_risk(self) -> Decimal:
        return max(*self.losses, ZERO)

    @property
    def risk(self) -> Decimal:
        charged = self.scan_risk + self.inter_month_charge - self.inter_commodity_credit
        return max(charged, self.short_option_minimum)

    @property
    def price_risk(self) -> Decimal:
        """The scan risk without what volatility and the passing of a day add to it."""
        worst = self.losses.index(max(self.losses))
        paired = paired_with(worst)
        return max((self.losses[worst] + self.losses[paired] - self.losses[0] - self.losses[1]) / 2, ZERO)


def measure_group(
    group: str,
    legs: Sequence[SpanLeg],
    rules: GroupRules,
    is_estimate: bool,
    exposure: Exposure | None = None,
) -> GroupRisk:
    """`exposure` spares the adding up, for a caller who has the sums."""
    rate, exposure = legs[0].instrument.rate, exposure or _NOTHING.plus(legs)
    losses, deltas, short_options, value, risk_value = exposure
    short_lots = max(short_options.values()) if rules.minimum_on_larger_side else sum(short_options.values())
    return GroupRisk(
        group=group,
        legs=legs,
        is_estimate=is_estimate,
        losses=tuple(losses),
        net_delta=sum(deltas.values(), ZERO),
        inter_month_charge=_inter_month_charge(deltas, rules.month_spreads) * rate,
        short_option_minimum=rules.short_option_minimum * short_lots * rate,
        net_option_value=value,
        risk_net_option_value=risk_value,
        rules=rules,
        exposure=exposure,
    )


def _inter_month_charge(deltas: Mapping[str, Decimal], spreads: Sequence[MonthSpread]) -> Decimal:
    longs = {month: delta for month, delta in sorted(deltas.items()) if delta > 0}
    shorts = {month: -delta for month, delta in sorted(deltas.items()) if delta < 0}
    charge = ZERO
    for spread in spreads if longs and shorts else ():
        for long, short in ((spread.one, spread.other), (spread.other, spread.one)):
            count = min(_spreads_in(longs, long), _spreads_in(shorts, short))
            _use_up(longs, long, count)
            _use_up(shorts, short, count)
            charge += count * spread.charge
    return charge.quantize(CENT, ROUND_CEILING)


def _spreads_in(deltas: Mapping[str, Decimal], months: MonthRange) -> Decimal:
    return sum((delta for month, delta in deltas.items() if months.covers(month)), ZERO) / months.ratio


def _use_up(deltas: dict[str, Decimal], months: MonthRange, count: Decimal) -> None:
    left = count * months.ratio
    for month, delta in deltas.items():
        if months.covers(month):
            taken = min(delta, left)
            deltas[month] -= taken
            left -= taken
