"""The clearing margin of a dealer's proprietary and market-making accounts, as one SPAN portfolio."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from rules.engine.account import ZERO, Position
from rules.engine.citations import SPAN, handbook
from rules.engine.holdings import net_lots
from rules.engine.margin.lots import day_trade_margin, is_day_tradable, lot_margin
from rules.engine.market import Market
from rules.engine.marks import board_for
from rules.engine.span.portfolio import span_breakdown
from rules.engine.text import N_
from rules.engine.thresholds import Thresholds
from rules.engine.verdicts import Verdict, at_least

GROUP_FIGURES = (
    "group",
    "scan_risk",
    "inter_month_charge",
    "inter_commodity_credit",
    "short_option_minimum",
    "risk",
    "net_option_value",
)


@dataclass(frozen=True, slots=True)
class OwnAccountsQuestion:
    at: datetime
    market: Market
    thresholds: Thresholds
    accounts: Mapping[str, tuple[Position, ...]]  # by account number
    equity: Decimal | None = None  # of them all, in TWD


def margin_own_accounts(q: OwnAccountsQuestion) -> Verdict:
    accounts = [q.accounts[number] for number in sorted(q.accounts)]
    together = span_breakdown(_ordinary(p for held in accounts for p in held), q.market, q.at)
    apart = sum((span_breakdown(_ordinary(held), q.market, q.at).clearing_margin for held in accounts), ZERO)
    day_trades = sum((_day_trade_margin(held, q) for held in accounts), ZERO)
    margin = together.clearing_margin + day_trades
    figures = {
        "clearing_margin": margin,
        "span_margin": together.clearing_margin,
        "day_trade_margin": day_trades,
        "saved_by_pooling": apart - together.clearing_margin,
        "is_estimate": together.is_estimate,
        "groups": [{name: getattr(group, name) for name in GROUP_FIGURES} for group in together.groups],
    }
    if q.equity is None:
        return Verdict("computed", figures)
    title = N_("The own accounts' equity against their clearing margin")
    check = at_least("own_accounts_covered", title, q.equity, margin, handbook(SPAN, 11))
    return Verdict("covered" if check.passed else "not_covered", figures, (check,))


def _ordinary(positions: Iterable[Position]) -> list[Position]:
    return [position for position in positions if not position.day_trade]


def _day_trade_margin(positions: Iterable[Position], q: OwnAccountsQuestion) -> Decimal:
    """Day trades join no portfolio, and their margin is added on top."""
    board, total = board_for(q.market, q.at), ZERO
    for contract, lots in net_lots(position for position in positions if position.day_trade).items():
        instrument = board[contract]
        margin = lot_margin(instrument, "clearing", instrument.mark, ZERO, q.thresholds)
        total += abs(lots) * (
            day_trade_margin(margin, q.thresholds) if is_day_tradable(instrument) else margin
        )
    return total
