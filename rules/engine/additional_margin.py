"""Additional margin (加收保證金) on the lots above a trader's share of the position limit."""

from collections.abc import Callable, Iterable, Iterator
from decimal import ROUND_CEILING, Decimal
from math import floor
from operator import attrgetter
from typing import NamedTuple

from rules.engine.account import ZERO, AccountQuestion, Category, Terms
from rules.engine.contracts import product_of
from rules.engine.holdings import net_lots
from rules.engine.limits import Limit, family_code, limit_for
from rules.engine.margin.lots import exchange_amount
from rules.engine.marks import Board, Instrument, board_for
from rules.engine.products import Family, Product, ProductTerms
from rules.engine.thresholds import Thresholds

_Held = tuple[str, Product, int]  # a contract, its product and its signed lots
_CENT = Decimal("0.01")
_by_size = attrgetter("lots_per_parent_lot", "code")


class Concentration(NamedTuple):
    """One product with its minis. Without a known limit, `allowed` and `amount` are None."""

    product: str
    indicator: Decimal  # 加收保證金指標
    lots: Decimal  # that count, in all of the person's accounts
    limit: int | None = None
    allowed: int | None = None
    lot_margin: Decimal | None = None  # looked up only when lots are over
    amount: Decimal | None = None

    @property
    def lots_over(self) -> Decimal:
        return ZERO if self.allowed is None else max(self.lots - self.allowed, ZERO)


def indicator_for(product: Product, terms: Terms, thresholds: Thresholds) -> Decimal:
    if terms.indicator is not None or terms.product_indicators:
        granted = (terms.indicator, *map(terms.product_indicators.get, (product.code, product.parent)))
        if own := [indicator for indicator in granted if indicator is not None]:
            return min(max(own), thresholds.widening_max_indicator)
    if terms.category is Category.PROFESSIONAL:
        return thresholds.professional_default_indicator
    if product.family in (Family.STOCK, Family.ETF):
        return thresholds.stock_default_indicator
    return thresholds.default_indicator


def additional_margin_by_product(q: AccountQuestion) -> dict[str, Decimal]:
    """TWD for each product held, zero included. One whose limit is not known is left out."""
    return {line.product: line.amount for line in concentrations(q) if line.amount is not None}


def concentrations(q: AccountQuestion, *, at_settlement: bool = True) -> list[Concentration]:
    families: dict[str, list[_Held]] = {}
    for contract, lots in net_lots(q.account.positions).items():
        product = q.market.product(product_of(contract))
        families.setdefault(family_code(product), []).append((contract, product, lots))
    terms, board = q.account.terms, board_for(q.market, q.at, at_settlement)
    is_usual = not (terms.position_limits or q.account.lots_elsewhere)
    lines = []
    for code in sorted(families):
        held = families[code]
        largest = held[0][1] if len(held) == 1 else min((product for _, product, _ in held), key=_by_size)
        indicator = indicator_for(largest, terms, q.thresholds)
        # Most accounts hold a few lots, far under the limit, and one answer serves all that hold as many.
        key = (indicator, terms.category, terms.dealer, *[(each.code, lots) for _, each, lots in held])
        line = board.uncharged.get(key) if is_usual else None
        if line is None or line.indicator is not indicator:
            line = _concentration(q, board, held, largest, indicator)
            if is_usual and line.lot_margin is None:
                board.uncharged[key] = line
        lines.append(line)
    return lines


def _concentration(
    q: AccountQuestion, board: Board, held: list[_Held], largest: Product, indicator: Decimal
) -> Concentration:
    code = family_code(largest)
    limit = limit_for(q.market, largest, q.account.terms)
    weigh = (limit or Limit(code, 0)).weigh
    long, short = own = _sides(held, weigh)
    if q.account.lots_elsewhere:
        others = _sides(_held_elsewhere(q, code), weigh)
        long, short = long + others[0], short + others[1]
    lots = max(long, short)
    if limit is None:
        return Concentration(code, indicator, lots, amount=None if lots else ZERO)
    allowed = floor(limit.lots * indicator)
    here = own[short > long]  # each of a person's accounts pays for its share of the side that decides
    if lots <= allowed or not here:
        return Concentration(code, indicator, lots, limit.lots, allowed, None, ZERO)
    deciding = (contract for contract, _, signed in held if (short if signed < 0 else long) == lots)
    lot_margin = max(_lot_margin(board[contract], limit) for contract in deciding)
    amount = (lots - allowed) * lot_margin * q.thresholds.additional_margin_rate
    if here != lots:
        amount = (amount * here / lots).quantize(_CENT, ROUND_CEILING)
    return Concentration(code, indicator, lots, limit.lots, allowed, lot_margin, amount)


def _held_elsewhere(q: AccountQuestion, code: str) -> Iterator[_Held]:
    for contract, lots in q.account.lots_elsewhere:
        product = q.market.products.get(product_of(contract))
        if product is not None and family_code(product) == code:
            yield contract, product, lots


def _sides(held: Iterable[_Held], weigh: Callable[[Product, int], Decimal]) -> tuple[Decimal, Decimal]:
    """Long and short. A bought option does not count."""
    long = short = ZERO
    for _, product, signed in held:
        if signed < 0:
            short += weigh(product, signed)
        elif not product.is_option:
            long += weigh(product, signed)
    return long, short


def _lot_margin(instrument: Instrument, limit: Limit) -> Decimal:
    """The initial margin, or an option's A value, of one lot as the limit counts it."""
    product = instrument.product
    name = "initial_a" if product.is_option else "initial"
    counted = instrument.market.terms.get(limit.product, ProductTerms())
    if not counted.by_rate and getattr(counted, name) is not None:
        return getattr(counted, name) * instrument.rate
    price = instrument.spot() if product.is_option and instrument.terms.by_rate else instrument.mark
    return exchange_amount(instrument, name, price) / limit.weigh(product, 1)
