"""Equity and margin by currency, and who pays in what."""

from dataclasses import dataclass
from decimal import Decimal

from rules.engine.account import ZERO, Terms
from rules.engine.market import CURRENCIES, HOME_CURRENCY, Market
from rules.engine.statement import Statement

_ACCEPTED_FROM_OFFSHORE = ("USD", "JPY")


@dataclass(slots=True)
class CurrencyLine:
    """Amounts are in the currency itself. Securities pledged are in none of them."""

    currency: str
    balance: Decimal = ZERO
    floating_pnl: Decimal = ZERO
    unsettled_gain: Decimal = ZERO
    initial_margin: Decimal = ZERO
    maintenance_margin: Decimal = ZERO

    @property
    def equity(self) -> Decimal:
        return self.balance + self.floating_pnl

    @property
    def excess_margin(self) -> Decimal:
        return self.equity - self.initial_margin


def by_currency(statement: Statement, market: Market) -> dict[str, CurrencyLine]:
    lines = {code: CurrencyLine(code, amount) for code, amount in statement.balances.items() if amount}
    for holding in statement.holdings.values():
        currency, rate = holding.instrument.product.currency, holding.instrument.rate
        line = lines.setdefault(currency, CurrencyLine(currency))
        line.floating_pnl += holding.floating_pnl / rate
        line.unsettled_gain += holding.unsettled_gain / rate
    for margin in statement.margin_lines:
        line, rate = lines[margin.currency], market.rate(margin.currency)
        line.initial_margin += margin.each.initial * margin.lots / rate
        line.maintenance_margin += margin.each.maintenance * margin.lots / rate
    order = {code: index for index, code in enumerate(CURRENCIES)}
    return dict(sorted(lines.items(), key=lambda item: order.get(item[0], len(order))))


def payable_in(currency: str, terms: Terms) -> tuple[str, ...]:
    """The currencies in which this trader may pay margin that is due in `currency`."""
    if terms.offshore:
        return (currency,) if currency == "CNY" else _ACCEPTED_FROM_OFFSHORE
    # Yen may be paid in TWD, which the broker converts by agreement.
    return (currency, HOME_CURRENCY) if currency == "JPY" else (currency,)
