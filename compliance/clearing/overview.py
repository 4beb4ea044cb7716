"""The clearing member's page: its funds, and the latest result of each standing check."""

from collections.abc import Callable, Iterator
from datetime import datetime
from decimal import Decimal
from typing import Any

from django.utils.html import format_html
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from compliance.clearing.decisions import CHAIN, CONCENTRATION, LEVELS, ORDERS, OWN_ACCOUNTS, WITHDRAWAL
from compliance.clearing.queries import latest_check, latest_funds, required_funds
from rules.decisions.display import outcome_badge, timeline_section
from rules.decisions.kinds import Kind
from rules.decisions.models import Decision
from rules.engine.calendar import local_date
from rules.engine.duties.clearing.funds import (
    SMALLEST_UNITS,
    MemberWithdrawalQuestion,
    check_member_withdrawal,
)
from rules.engine.duties.clearing.own_accounts import GROUP_FIGURES
from rules.engine.errors import MissingData
from rules.foundation.display import badge, label, show, show_stored, url_of
from rules.foundation.pages import Button, Section, facts, paragraph, table
from rules.foundation.wording import explain
from rules.market.queries import load_rates

SHARES_SHOWN = 20
_STATUSES = {
    "flagged": (gettext_lazy("Concentrated"), "bad"),
    "within": (gettext_lazy("Within the limit"), "good"),
    "unknown": (gettext_lazy("Open interest not known"), "warn"),
    "exempt": (gettext_lazy("Exempt: under 1,800 lots"), "neutral"),
}


def overview(at: datetime) -> list[Section]:
    asked = Decision.objects.filter(chain=CHAIN, kind__in=(WITHDRAWAL.name, LEVELS.name))
    return [
        _funds(at),
        *_latest(ORDERS, _orders),
        *_latest(CONCENTRATION, _shares),
        *_latest(OWN_ACCOUNTS, _own_accounts),
        timeline_section(
            asked.defer("inputs").order_by("-sequence")[:10], _("Latest withdrawals and calculations")
        ),
    ]


def _funds(at: datetime) -> Section:
    rows = [
        [
            row.currency,
            row.equity,
            row.margin,
            row.equity - row.margin,
            _withdrawable(row.currency, at),
            row.at,
        ]
        for row in latest_funds()
    ]
    headers = [
        _("Currency"),
        _("Equity"),
        _("Margin due"),
        _("Excess margin"),
        _("May be withdrawn"),
        _("As of"),
    ]
    empty = _("Enter the firm's funds at the exchange to start these checks.")
    return table(_("Funds at the exchange"), headers, rows, empty=empty)


def _withdrawable(currency: str, at: datetime) -> Any:
    if currency not in SMALLEST_UNITS:
        return None
    question = MemberWithdrawalQuestion(
        required_funds(), load_rates(local_date(at)), currency, SMALLEST_UNITS[currency]
    )
    try:
        return check_member_withdrawal(question).figures["withdrawable"]
    except MissingData as error:
        return explain(error)


def _latest(kind: Kind, show_figures: Callable[..., Iterator[Section]]) -> Iterator[Section]:
    if (decision := latest_check(kind)) is None:
        yield paragraph(kind.title, _("Nothing has been checked yet."))
        return
    title = format_html(
        '{} {} <span class="fk-faint">{}</span>', kind.title, outcome_badge(decision), show(decision.at)
    )
    url = url_of(decision)
    yield from show_figures(title, decision.figures, [Button(_("The decision"), url)] if url else [])


def _orders(title: str, figures: Any, buttons: list[Button]) -> Iterator[Section]:
    rows = []
    for row in figures["currencies"]:
        needed, excess = Decimal(row["order_margin"]), Decimal(row["excess_margin"])
        rows.append([row["currency"], needed, excess, excess - needed])
    headers = [
        _("Currency"),
        _("Working orders' margin and premiums"),
        _("Excess margin"),
        _("Room for more orders"),
    ]
    yield table(title, headers, rows, buttons=buttons)


def _shares(title: str, figures: Any, buttons: list[Button]) -> Iterator[Section]:
    order = list(_STATUSES)
    shares = sorted(
        figures["shares"], key=lambda row: (order.index(row["status"]), -Decimal(row["share"] or 0))
    )
    rows = [
        [
            row["contract"],
            row["long"],
            row["short"],
            row["open_interest"],
            show_stored(row["share"], "share"),
            badge(*_STATUSES[row["status"]]),
        ]
        for row in shares[: max(SHARES_SHOWN, len(figures["flagged"]))]
    ]
    headers = [
        _("Contract"),
        _("Long lots"),
        _("Short lots"),
        _("The market's open interest"),
        _("Our share"),
        _("Outcome"),
    ]
    yield table(title, headers, rows, buttons=buttons)


def _own_accounts(title: str, figures: Any, buttons: list[Button]) -> Iterator[Section]:
    totals = ("clearing_margin", "span_margin", "day_trade_margin", "saved_by_pooling", "is_estimate")
    yield facts(title, [(label(name), show_stored(figures[name])) for name in totals], buttons=buttons)
    rows = [[show_stored(group[name]) for name in GROUP_FIGURES] for group in figures["groups"]]
    yield table("", [label(name) for name in GROUP_FIGURES], rows)
