"""What a statement's figures are the sums of, as plain values for cases, the API and pages."""

from dataclasses import asdict
from typing import Any

from rules.engine.currencies import by_currency
from rules.engine.holdings import Holding
from rules.engine.margin.lines import MarginLine
from rules.engine.market import Market
from rules.engine.span.groups import GroupRisk
from rules.engine.statement import Statement


def breakdown(statement: Statement, market: Market) -> dict[str, Any]:
    span = statement.span
    return {
        "holdings": [_holding(statement.holdings[name]) for name in sorted(statement.holdings)],
        "margin_lines": [_margin_line(line) for line in statement.margin_lines],
        "currencies": [
            asdict(line) | {"equity": line.equity, "excess_margin": line.excess_margin}
            for line in by_currency(statement, market).values()
        ],
        "span_groups": [_group(group) for group in span.groups] if span else [],
    }


def _holding(holding: Holding) -> dict[str, Any]:
    mark, risk_mark = holding.instrument.prices()
    return {
        "contract": holding.instrument.contract.name,
        "lots": holding.lots,
        "phase": holding.instrument.session.phase,
        "mark": mark,
        "risk_mark": risk_mark,
        "floating_pnl": holding.floating_pnl,
        "risk_floating_pnl": holding.risk_floating_pnl,
        "unsettled_gain": holding.unsettled_gain,
        "option_value": holding.option_value,
        "risk_option_value": holding.risk_option_value,
    }


def _margin_line(line: MarginLine) -> dict[str, Any]:
    return {
        "method": line.method,
        "contracts": line.contracts,
        "lots": line.lots,
        "initial_margin": line.each.initial * line.lots,
        "maintenance_margin": line.each.maintenance * line.lots,
        "risk_initial_margin": line.each.risk_initial * line.lots,
    }


def _group(group: GroupRisk) -> dict[str, Any]:
    return {
        "group": group.group,
        "is_estimate": group.is_estimate,
        "losses": group.losses,
        "scan_risk": group.scan_risk,
        "inter_month_charge": group.inter_month_charge,
        "inter_commodity_credit": group.inter_commodity_credit,
        "short_option_minimum": group.short_option_minimum,
        "risk": group.risk,
        "net_option_value": group.net_option_value,
    }
