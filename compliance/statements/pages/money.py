"""The cash, securities, orders and additional margin behind a statement's figures."""

from collections.abc import Sequence
from decimal import Decimal

from django.utils.html import format_html, format_html_join
from django.utils.translation import gettext as _

from accounts.book.models import LedgerEntry
from accounts.book.snapshot import read_books
from compliance.statements.queries import AccountStatement
from rules.engine.account import ZERO, AccountQuestion
from rules.engine.currencies import by_currency, payable_in
from rules.engine.statement import Statement
from rules.foundation.display import figure, label, percent, unbroken
from rules.foundation.pages import Section, facts, table

LEDGER_COLUMNS = {
    "deposits": "deposit",
    "withdrawals": "withdrawal",
    "expiry_profit": "expiry_profit",
    "premiums": "premium",
    "closed_profit": "closed_profit",
    "fees": "fee",
    "tax": "tax",
}
MOST_ENTRIES = 50


def day_entries(found: AccountStatement) -> list[LedgerEntry]:
    entries = LedgerEntry.objects.filter(account_id=found.account_id, day__gte=found.day)
    return list(entries.order_by("-pk")[: MOST_ENTRIES * len(LEDGER_COLUMNS)])


def cash_tables(found: AccountStatement, key: str, entries: Sequence[LedgerEntry]) -> list[Section]:
    amounts = [(line.currency, getattr(line, key)) for line in found.cash if getattr(line, key)]
    rate = found.question.market.rate
    rows = [(currency, amount, rate(currency), amount * rate(currency)) for currency, amount in amounts]
    tables = [table("", [label("currency"), _("Amount"), label("fx"), _("In TWD")], rows)]
    column = LEDGER_COLUMNS.get(key)
    if column and (own := [entry for entry in entries if getattr(entry, column)][:MOST_ENTRIES]):
        latest = [(each.at, each, each.contract, each.currency, getattr(each, column)) for each in own]
        headers = [_("Time"), _("Latest entries"), label("contract"), label("currency"), _("Amount")]
        tables.append(table("", headers, latest))
    return tables


def collateral_facts(q: AccountQuestion, statement: Statement) -> Section:
    pairs: list[tuple[str, object]] = [(label("pledged"), q.account.pledged)]
    if q.account.pledged and statement.span is not None:
        pairs += [
            (_("SPAN clearing margin"), statement.span.clearing_margin),
            (_("Share that securities may cover"), figure(percent(q.thresholds.collateral_cap_ratio))),
            (_("Left unused"), statement.unused_collateral),
        ]
    return facts("", pairs)


def orders_table(found: AccountStatement) -> Section:
    book = read_books([found.account_id], found.question.at)[found.account_id]
    rows = [
        (unbroken(held.order.contract), held.order.lots, held.order.price, held.lot_margin, margin)
        for held, margin in zip(book.orders, book.order_margins(), strict=True)
    ]
    headers = [label("contract"), label("lots"), label("price"), _("For each lot"), _("Amount")]
    return table("", headers, rows, empty=_("No working orders."))


def currencies_table(q: AccountQuestion, statement: Statement) -> Section:
    keys = ("balance", "floating_pnl", "equity", "initial_margin", "maintenance_margin", "excess_margin")
    rows: list[tuple[object, ...]] = [
        (
            code,
            q.market.rate(code),
            *(_to_the_cent(getattr(line, key)) for key in keys),
            " / ".join(payable_in(code, q.account.terms)),
        )
        for code, line in by_currency(statement, q.market).items()
    ]
    total = _("Total in TWD, with securities") if statement.collateral else _("Total in TWD")
    rows.append((total, None, *(getattr(statement, key) for key in keys), None))
    headers = [label("currency"), label("fx"), *map(label, keys), _("Paid in")]
    return table(_("Equity by currency"), headers, rows)


def concentrations_table(found: AccountStatement) -> Section:
    lines, held = {line.product: line for line in found.concentrations}, found.additional_margins
    rows: list[tuple[object, ...]] = []
    for code in sorted({*lines, *held}):
        if (line := lines.get(code)) is None:
            now: tuple[object, ...] = (0, None, None, None, 0, None, ZERO)
        else:
            limit = _("Not known") if line.limit is None else line.limit
            share = figure(percent(line.indicator))
            now = (line.lots, limit, share, line.allowed, line.lots_over, line.lot_margin, line.amount)
        rows.append((code, *now, held.get(code, ZERO)))
    headers = [
        label("product"),
        _("Lots that count"),
        _("Position limit"),
        label("indicator"),
        _("Lots allowed"),
        _("Lots over"),
        _("Initial margin a lot"),
        _("If held to the close"),
        _("Held now"),
    ]
    return table("", headers, rows, empty=_("No open positions."))


def additional_margin_section(found: AccountStatement) -> Section:
    rate = percent(found.question.thresholds.additional_margin_rate)
    rule = _(
        "At each product's close, lots above the position limit × the indicator pay %(rate)s of initial "
        "margin (short options, of the A value). It is not a margin call, and it has four effects:"
    )
    effects = (
        _("It lowers available margin."),
        _("It joins the denominator of the risk indicator."),
        _("New money pays it first, after any open margin call."),
        _("Only that product's next close releases it, even if the lots are closed sooner."),
    )
    body = format_html(
        '{}<div class="fk-padded"><p>{}</p><ol class="fk-effects">{}</ol></div>',
        concentrations_table(found).body,
        rule % {"rate": rate},
        format_html_join("", "<li>{}</li>", ((effect,) for effect in effects)),
    )
    applies = found.statement.additional_margin or any(line.amount for line in found.concentrations)
    return Section(label("additional_margin"), body, folded=not applies)


def _to_the_cent(amount: Decimal) -> Decimal:
    return round(amount, 2)
