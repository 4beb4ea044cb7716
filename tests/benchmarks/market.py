"""A made-up market on one fixed day: index, stock and currency futures, an option chain and SPAN arrays."""

from datetime import date, time
from decimal import Decimal as D
from math import sqrt
from statistics import NormalDist

from rules.engine.calendar import moment
from rules.engine.listing import listed_months
from rules.engine.marks import board_for
from rules.engine.products import Family, ProductTerms
from rules.engine.span.estimate import CREDITS, estimated_array, estimated_rules
from rules.foundation.actors import SYSTEM
from rules.foundation.bulk import copy_rows
from rules.foundation.fields import to_stored
from rules.market.queries import load_calendar, load_market, load_products
from rules.market.services import install_terms, push_prices, record_rates, record_settlements
from rules.span.models import SpanArray, SpanFile

EVE, DAY = date(2025, 6, 11), date(2025, 6, 12)
OPENED, MORNING = moment(EVE, time(11)), moment(DAY, time(9))
INDEX, FRONT = 22200, "TX 202506"
RATES = {"USD": D("29.62"), "CNY": D("4.124"), "JPY": D("0.2057")}
STRIKES, STRIKE_STEP = range(19200, 25201, 100), 100
STOCKS = 100
# Each product's price and initial margin.
FUTURES = {
    "TX": (INDEX, 374000),
    "MTX": (INDEX, 93500),
    "TMF": (INDEX, 18700),
    "TE": (1230, 430000),
    "TF": (2080, 140000),
    "UDF": (42800, 72000),
    "UNF": (21800, 110000),
    "XEF": ("1.15", 800),
    "XJF": (144, 120000),
    "RHF": ("7.18", 15000),
}
_LIMITS = {"natural_limit": 6000, "institution_limit": 12000, "dealer_limit": 36000}


class MadeUpMarket:
    def __init__(self, random):
        self.products, self.prices, self.terms = load_products(DAY), {}, {}
        self.months = {}
        stocks = sorted(c for c, p in self.products.items() if p.family is Family.STOCK and not p.is_option)
        self.stocks = stocks[:STOCKS]
        for code, (price, initial) in FUTURES.items():
            self._list_future(code, D(price), ProductTerms(**_levels(D(initial)), **_LIMITS))
        for code in self.stocks:
            terms = ProductTerms(True, **_levels(D("0.135")), **_LIMITS)
            self._list_future(code, D(random.randint(200, 2500)) / 10, terms)
        parts = _levels(D(94000), "_a") | _levels(D(47000), "_b") | _levels(D(9400), "_c")
        self.terms["TXO"] = ProductTerms(**parts, **_LIMITS, spot=D(INDEX), spot_close=D(INDEX))
        self.months["TXO"] = self._listed("TXO")
        self.prices |= self.option_prices(INDEX)

    def option_prices(self, index):
        """By the normal model, which is near enough for a made-up chain."""
        prices, normal = {}, NormalDist()
        for place, month in enumerate(self.months["TXO"]):
            spread = 0.2 * index * sqrt((7 + 30 * place) / 365)
            for strike in STRIKES:
                for right, gap in (("C", index - strike), ("P", strike - index)):
                    premium = gap * normal.cdf(gap / spread) + spread * normal.pdf(gap / spread)
                    prices[f"TXO {month} {strike} {right}"] = D(max(round(premium * 10), 1)) / 10
        return prices

    def margin_of(self, contract):
        """Roughly, for one lot alone, in TWD."""
        code = contract.split()[0]
        product, terms = self.products[code], self.terms[code]
        if product.is_option:
            return float(terms.initial_a + self.prices[contract] * product.multiplier)
        size = self.prices[contract] * product.multiplier if terms.by_rate else RATES.get(product.currency, 1)
        return float(terms.initial * size)

    def install(self):
        evening = {"actor": SYSTEM, "at": moment(EVE, time(16, 30))}
        install_terms(EVE, self.terms, **evening)
        record_rates(EVE, RATES, **evening)
        record_settlements(EVE, self.prices, **evening)
        push_prices(self.prices, spots={"TXO": D(INDEX)}, actor=SYSTEM, at=MORNING)
        self._publish_risk_arrays()

    def _publish_risk_arrays(self):
        board = board_for(load_market(MORNING, self.prices), MORNING)
        arrays = {name: estimated_array(board[name]) for name in self.prices}
        members = {}
        for name, array in arrays.items():
            members.setdefault(array.group, []).append(board[name])
        file = SpanFile.objects.create(
            day=EVE,
            is_settlement=True,
            digest="made up",
            groups=to_stored({group: estimated_rules(listed) for group, listed in members.items()}),
            credits=to_stored(CREDITS),
            problems=[],
            array_count=len(arrays),
            imported_at=moment(EVE, time(17)),
        )
        rows = ((file.pk, name, each.group, list(each.losses), each.delta) for name, each in arrays.items())
        copy_rows(SpanArray, ["file_id", "contract", "group", "losses", "delta"], rows)

    def _list_future(self, code, price, terms):
        self.terms[code], self.months[code] = terms, self._listed(code)[: 2 if terms.by_rate else 4]
        self.prices |= {f"{code} {month}": price for month in self.months[code]}

    def _listed(self, code):
        return list(listed_months(self.products[code], DAY, load_calendar()))


def _levels(initial, part=""):
    shares = {"clearing": D("0.74"), "maintenance": D("0.77"), "initial": 1}
    return {f"{level}{part}": initial * share for level, share in shares.items()}
