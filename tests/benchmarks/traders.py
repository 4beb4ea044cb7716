"""What made-up traders hold. Each has five positions, in five contracts."""

from dataclasses import dataclass, field
from math import ceil

from tests.benchmarks.market import FRONT, INDEX, STRIKE_STEP, STRIKES

POSITIONS = 5
CRASH_POINTS = INDEX // 10  # the daily limit
_CRASH_LOSS = CRASH_POINTS * 200
_MONTH_WEIGHTS = (70, 20, 6, 3, 1)


@dataclass
class Portfolio:
    lots: dict = field(default_factory=dict)  # by contract
    combinations: list = field(default_factory=list)
    margin: float = 0.0  # roughly
    cash: float = 0.0  # in TWD, with no floating profit
    currency: str = ""  # another that it has a balance in
    span: bool = False
    day_trade: str = ""  # the contract that it opened this morning at half margin


class Traders:
    def __init__(self, market, random):
        self.market, self.random = market, random

    def fragile(self):
        """Near initial margin, and long enough of the front month that its limit-down breaches the ratio."""
        portfolio = Portfolio()
        self._fill(portfolio, POSITIONS - 1, ("MTX", "TMF", "stock", "stock", "short option"), most=1)
        self._add(portfolio, FRONT, ceil(portfolio.margin / 120_000) + self.random.randrange(3))
        portfolio.cash = portfolio.margin * self.random.uniform(0.85, 1.0)
        return portfolio

    def sound(self):
        """Funded for its own margin, spreads and combinations counted, and to outlast the crash."""
        portfolio, random = Portfolio(), self.random
        style, kinds = random.random(), ["TX", "MTX", "MTX", "TMF", "TMF", "stock", "stock", "TE", "UDF"]
        if style < 0.10:
            self._spread(portfolio)
        elif style < 0.16:
            self._combination(portfolio)
        elif style < 0.21:
            name = self._future(random.choice(("XEF", "XJF", "RHF")))
            self._add(portfolio, name, self._lots(3))
            portfolio.currency = self.market.products[name.split()[0]].currency
        elif style < 0.24:
            portfolio.day_trade = f"MTX {self.market.months['MTX'][0]}"
            self._add(portfolio, portfolio.day_trade, self._lots(4), share=0.5)
        elif style < 0.25:
            portfolio.span, kinds = True, ["TX", "MTX", "short option", "short option", "long option"]
        if random.random() < 0.5:
            kinds += ["long option", "short option"] * 4
        self._fill(portfolio, POSITIONS, kinds, most=4)
        cover = 1.05 + random.lognormvariate(-0.3, 0.9)
        portfolio.cash = max(portfolio.margin * cover, 50_000) + _CRASH_LOSS * max(
            portfolio.lots.get(FRONT, 0), 0
        )
        return portfolio

    def _fill(self, portfolio, count, kinds, most):
        random = self.random
        while len(portfolio.lots) < count:
            kind, lots = random.choice(kinds), self._lots(most)
            if kind.endswith("option"):
                name = self._option(self._month("TXO"), self._strike(), random.choice("CP"))
                lots = abs(lots) if kind == "long option" else -abs(lots)
            else:
                name = self._future(random.choice(self.market.stocks) if kind == "stock" else kind)
            if name not in portfolio.lots:
                self._add(portfolio, name, lots, share=0 if kind == "long option" else 1)

    def _spread(self, portfolio):
        code, lots = self.random.choice(("TX", "MTX")), self._lots(5)
        near, far = self.market.months[code][:2]
        self._add(portfolio, f"{code} {near}", lots)
        self._add(portfolio, f"{code} {far}", -lots, share=0)

    def _combination(self, portfolio):
        random = self.random
        month, strike, lots = self._month("TXO"), self._strike(), random.randint(1, 10)
        higher = min(strike + STRIKE_STEP * random.choice((1, 2, 5)), STRIKES[-1])
        if random.random() < 0.3:
            legs = {self._option(month, strike, "P"): -lots, self._option(month, higher, "C"): -lots}
            strategy, share = "short_strangle", 0.7
        else:
            legs = {self._option(month, strike, "P"): lots, self._option(month, higher, "P"): -lots}
            strategy, share = "credit_vertical", 0.15
        for name, held in legs.items():
            self._add(portfolio, name, held, share)
        portfolio.combinations.append((*legs, lots, strategy))

    def _add(self, portfolio, name, lots, share=1):
        portfolio.lots[name] = lots
        portfolio.margin += self.market.margin_of(name) * abs(lots) * share

    def _lots(self, most):
        return self.random.randint(1, most) * (1 if self.random.random() < 0.6 else -1)

    def _month(self, code):
        months = self.market.months[code]
        return self.random.choices(months, _MONTH_WEIGHTS[: len(months)])[0]

    def _future(self, code):
        return f"{code} {self._month(code)}"

    def _strike(self):
        strike = INDEX + STRIKE_STEP * round(self.random.gauss(0, 9))
        return min(max(strike, STRIKES[0]), STRIKES[-2])

    @staticmethod
    def _option(month, strike, right):
        return f"TXO {month} {strike} {right}"
