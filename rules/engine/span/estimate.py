"""Risk arrays generated from the exchange's scan ranges (its table of 2018), for want of a file."""

from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from rules.engine.account import ZERO
from rules.engine.black76 import model_of, rounded
from rules.engine.margin.lots import no_margin, term
from rules.engine.marks import Instrument
from rules.engine.span.parameters import Credit, GroupRules, MonthSpread, RiskArray


class Scenario(NamedTuple):
    price: Fraction  # in price scan ranges
    volatility: int  # in volatility scan ranges
    weight: Fraction = Fraction(1)


SCENARIOS = (
    *(Scenario(Fraction(thirds, 3), way) for thirds in (0, 1, -1, 2, -2, 3, -3) for way in (1, -1)),
    *(Scenario(Fraction(ranges), 0, Fraction(32, 100)) for ranges in (3, -3)),
)
CREDITS = (Credit("TX", "TE", Decimal("0.5"), Decimal(1), Decimal("1.32")),)
_VOLATILITY_SCAN = 0.054
_INTER_MONTH_SHARES = dict.fromkeys(("TX", "TE", "TF"), Decimal("0.3"))
_OTHER_INTER_MONTH_SHARE = Decimal("0.5")
# SPAN's composite delta: the weight of the delta at each third of the price scan range.
_DELTA_WEIGHTS = {0: 0.27, 1: 0.217, -1: 0.217, 2: 0.111, -2: 0.111, 3: 0.037, -3: 0.037}
_CENT = Decimal("0.01")


def group_of(instrument: Instrument) -> str:
    return instrument.product.underlying


def estimated_array(instrument: Instrument) -> RiskArray:
    array: RiskArray | None = instrument.margins.get(RiskArray)
    if array is None:
        array = instrument.margins[RiskArray] = _generate(instrument)
    return array


def estimated_rules(instruments: list[Instrument]) -> GroupRules:
    """The charge is a share of the group's clearing margin; the minimum is one tick a short option."""
    lot_ranges = (_scan_points(each) * _group_multiplier(each) for each in instruments)
    share = _INTER_MONTH_SHARES.get(group_of(instruments[0]), _OTHER_INTER_MONTH_SHARE)
    options = [each.product for each in instruments if each.product.is_option]
    minimum = max(((option.tick or ZERO) * option.multiplier for option in options), default=ZERO)
    return GroupRules((MonthSpread(max(lot_ranges) * share),), minimum)


def _generate(instrument: Instrument) -> RiskArray:
    multiplier, points = instrument.product.multiplier, _scan_points(instrument)
    size = multiplier / _group_multiplier(instrument)
    if not instrument.product.is_option:
        shares = (-scenario.price * scenario.weight for scenario in SCENARIOS)
        # Rounded on the group's own lot, so that minis offset it exactly.
        whole = points * _group_multiplier(instrument)
        amounts = ((whole * share.numerator / share.denominator).quantize(_CENT) for share in shares)
        return RiskArray(group_of(instrument), tuple(amount * size for amount in amounts), size)

    model, scan = model_of(instrument, instrument.prices()[1]), float(points)
    losses = (
        (model.price() - model.price(scan * each.price, _VOLATILITY_SCAN * each.volatility, days_later=1))
        * each.weight
        for each in SCENARIOS
    )
    delta = sum(weight * model.delta(scan * thirds / 3) for thirds, weight in _DELTA_WEIGHTS.items())
    in_money = tuple(rounded(loss * float(multiplier), 0) for loss in losses)
    return RiskArray(group_of(instrument), in_money, rounded(delta, 4) * size)


def _scan_points(instrument: Instrument) -> Decimal:
    """The price scan range is the clearing margin of the group's future, or else the product's own."""
    market, product, group = instrument.market, instrument.product, group_of(instrument)
    terms = market.terms.get(group)
    if terms is not None and terms.clearing is not None:
        clearing, multiplier = terms.clearing, _group_multiplier(instrument)
    elif product.is_option and instrument.terms.clearing_a is None:
        raise no_margin(group, "clearing")
    else:
        terms, multiplier = instrument.terms, product.multiplier
        clearing = term(terms, product.code, "clearing_a" if product.is_option else "clearing")
    if terms.by_rate:
        return clearing * abs(instrument.spot() if product.is_option else instrument.prices()[1])
    return clearing / multiplier


def _group_multiplier(instrument: Instrument) -> Decimal:
    return instrument.market.products.get(group_of(instrument), instrument.product).multiplier
