"""Black-76 without interest. These are the engine's only floats: callers round once, on the way out."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from math import log, sqrt
from statistics import NormalDist

from rules.engine.listing import last_trading_day
from rules.engine.marks import Instrument

_LOWEST_VOLATILITY, _HIGHEST_VOLATILITY = 0.01, 5.0
_BISECTIONS = 50
_DAYS_A_YEAR = 365
_normal = NormalDist().cdf


@dataclass(frozen=True, slots=True)
class OptionModel:
    is_call: bool
    strike: float
    forward: float
    years: float
    volatility: float

    def price(self, move: float = 0, volatility_move: float = 0, days_later: int = 0) -> float:
        """After the underlying moves by `move` points and volatility by `volatility_move`."""
        forward, sign = self.forward + move, 1 if self.is_call else -1
        spread = self._spread(volatility_move, days_later)
        if min(forward, self.strike, spread) <= 0:
            return max(sign * (forward - self.strike), 0)
        d1 = log(forward / self.strike) / spread + spread / 2
        return sign * (forward * _normal(sign * d1) - self.strike * _normal(sign * (d1 - spread)))

    def delta(self, move: float = 0) -> float:
        forward, spread = self.forward + move, self._spread(0, 0)
        if min(forward, self.strike) <= 0:
            call_delta = float(forward > self.strike)
        else:
            call_delta = _normal(log(forward / self.strike) / spread + spread / 2)
        return call_delta if self.is_call else call_delta - 1

    def _spread(self, volatility_move: float, days_later: int) -> float:
        years = max(self.years - days_later / _DAYS_A_YEAR, 0)
        return max(self.volatility + volatility_move, _LOWEST_VOLATILITY) * sqrt(years)


def implied_model(is_call: bool, strike: float, forward: float, years: float, premium: float) -> OptionModel:
    """The model that gives `premium`, or the nearest one within the bounds on volatility."""
    low, high = _LOWEST_VOLATILITY, _HIGHEST_VOLATILITY
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        if OptionModel(is_call, strike, forward, years, middle).price() < premium:
            low = middle
        else:
            high = middle
    return OptionModel(is_call, strike, forward, years, low)


def model_of(option: Instrument, premium: Decimal) -> OptionModel:
    """On the spot price, with at least a day to run."""
    contract = option.contract
    expires: date = last_trading_day(option.product, contract.month, option.market.calendar)
    years = max((expires - option.trading_day).days, 1) / _DAYS_A_YEAR
    strike, forward = float(contract.strike or 0), float(option.spot())
    return implied_model(contract.is_call, strike, forward, years, float(premium))


def rounded(value: float, decimals: int) -> Decimal:
    return Decimal(f"{value:z.{decimals}f}")
